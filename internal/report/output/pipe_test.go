//go:build unix

package output

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"syscall"
	"testing"
)

func TestNamedPipes(t *testing.T) {
	path := filepath.Join(t.TempDir(), "pipe")
	must(t, syscall.Mkfifo(path, 0o600))
	read := func() string {
		f, err := os.Open(path)
		if err != nil {
			return err.Error()
		}
		data, _ := io.ReadAll(f)
		_ = f.Close()
		return string(data)
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err := New(ctx, Config{PayloadsPath: path})
	equal(t, "a signal ends the wait for a reader", errors.Is(err, context.Canceled), true)
	equal(t, "the abandoned pipe", read(), "")

	got := make(chan string)
	go func() { got <- read() }()
	c := &courier{rig: newRig(t.Context(), t, Config{PayloadsPath: path})}
	c.send("aabbcc", ".-.")
	equal(t, "missing", c.summary().Payloads[0].Missing[0], missingRun{FirstSeq: 1, LastSeq: 1, Offset: 2})
	equal(t, "payloads", <-got, "aacc")
}
