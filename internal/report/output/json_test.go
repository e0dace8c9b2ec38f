package output

import (
	"encoding/hex"
	"testing"

	"pgregory.net/rapid"

	"rxd/internal/testkit/testenv"
)

func TestHexIsTheLibrarys(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		data := rapid.SliceOf(rapid.Byte()).Draw(t, "data")
		if got, want := string(appendHex([]byte("x"), data)), "x"+hex.EncodeToString(data); got != want {
			t.Fatalf("%s, want %s", got, want)
		}
	})
}
