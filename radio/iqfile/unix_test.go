//go:build unix

package iqfile

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"rxd/radio"
	"strings"
	"syscall"
	"testing"
)

func TestNamedPipe(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.cs16")
	check(t, syscall.Mkfifo(path, 0o600))
	go func() { _ = os.WriteFile(path, noise(200_000), 0) }()
	play(t, path, Options{}).want(t, noise(200_000))

	ctx, cancel := context.WithCancel(t.Context())
	writer := make(chan *os.File)
	go func() {
		w := must(os.OpenFile(path, os.O_WRONLY, 0))
		cancel()
		writer <- w
	}()
	if _, err := Open(ctx, path, Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("opening a silent pipe gave %v", err)
	}
	check(t, (<-writer).Close())
}

// TestChild is the process that the next two tests let come to harm.
func TestChild(t *testing.T) {
	base := os.Getenv("RXD_TEST_RECORD")
	if base == "" {
		return
	}
	var limit syscall.Rlimit
	if _, err := fmt.Sscan(os.Getenv("RXD_TEST_FILE_LIMIT"), &limit.Cur); err == nil {
		limit.Max = limit.Cur
		check(t, syscall.Setrlimit(syscall.RLIMIT_FSIZE, &limit))
	}
	var size int
	must(fmt.Sscan(os.Getenv("RXD_TEST_BLOCK"), &size))
	block := step{data: noise(size)}
	src := dongle(block, block, block, step{gap: &radio.Gap{Cause: radio.CauseOverrun, Samples: 3}})
	src.repeat = true
	r := must(Record(src, base, RecordOptions{}))
	var err error
	for p, sample := make([]byte, size), int64(0); err == nil || isGap(err); {
		var n int
		if n, err = r.Read(t.Context(), p); err == nil {
			err, sample = r.Annotate(Annotation{Sample: sample, Samples: 1}), sample+int64(n/2)
		}
		if src.next%20 == 0 && (err == nil || isGap(err)) {
			err = r.meta.flush() // as the timer would
		}
		if src.next == 5000 {
			fmt.Println("running")
		}
	}
	_ = r.Close()
	fmt.Println(err)
	os.Exit(0) // the testing package could not write its files
}

func child(t *testing.T, env ...string) (cmd *exec.Cmd, base string) {
	base = filepath.Join(t.TempDir(), "kept")
	cmd = exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestChild$")
	cmd.Env = append(append(os.Environ(), "RXD_TEST_RECORD="+base), env...)
	return cmd, base
}

func checkSurvivor(t *testing.T, base string, block int) storedMeta {
	t.Helper()
	p := play(t, base, Options{})
	p.want(t, bytes.Repeat(noise(block), len(p.data)/block+1)[:len(p.data)])
	if want := len(p.data) / (3 * block); want == 0 || len(p.gaps) < want-1 || len(p.gaps) > want {
		t.Errorf("%d gaps in %d bytes, want %d", len(p.gaps), len(p.data), want)
	}
	return readStored(t, base)
}

func TestRecordingSurvivesAKill(t *testing.T) {
	cmd, base := child(t, "RXD_TEST_BLOCK=20")
	out := must(cmd.StdoutPipe())
	check(t, cmd.Start())
	must(bufio.NewReader(out).ReadString('\n'))
	check(t, cmd.Process.Kill())
	_ = cmd.Wait()
	if got := len(checkSurvivor(t, base, 20).Annotations); got < 3750 {
		t.Errorf("only %d annotations survive", got)
	}
}

func TestRecordingSurvivesAFullDisk(t *testing.T) {
	for block, full := range map[int]string{2000: dataExt, 2: metaExt} {
		cmd, base := child(t, fmt.Sprint("RXD_TEST_BLOCK=", block), "RXD_TEST_FILE_LIMIT=100001")
		if out := string(must(cmd.Output())); !strings.Contains(out, "cannot write "+base+full) {
			t.Errorf("the child said %q", out)
		}
		if len(checkSurvivor(t, base, block).Annotations) == 0 || len(must(os.ReadDir(filepath.Dir(base)))) != 2 {
			t.Errorf("%s: no annotations, or something was left over", full)
		}
	}
}
