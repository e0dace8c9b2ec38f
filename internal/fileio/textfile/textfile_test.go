package textfile

import (
	"io"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
	"pgregory.net/rapid"

	"rxd/internal/testkit/testenv"
)

func read(saved string) (string, error) {
	text, err := io.ReadAll(NewReader(iotest.OneByteReader(strings.NewReader(saved))))
	return string(text), err
}

func TestEveryEncodingReadsTheSame(t *testing.T) {
	encodings := []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		unicode.UTF16(unicode.BigEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
	}
	testenv.Property(t, func(t *rapid.T) {
		text := rapid.StringMatching(`[ -~][^\x00]*`).Draw(t, "text")
		for _, e := range encodings {
			saved, err := e.NewEncoder().String(text)
			if err != nil {
				t.Fatal(err)
			}
			if got, err := read(saved); got != text || err != nil {
				t.Fatalf("%v: read %q, %v", e, got, err)
			}
		}
	})
}

func TestOtherBytesPassUnchanged(t *testing.T) {
	for _, saved := range []string{"", "\xff", "# caf\xe9"} {
		if got, err := read(saved); got != saved || err != nil {
			t.Errorf("%q was read as %q, %v", saved, got, err)
		}
	}
}
