package iqfile

import (
	"bytes"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"testing"

	"rxd/radio"
)

func TestRawEveryWay(t *testing.T) {
	data := noise(600_000)
	everyWay(t, "a.bin", join(data, []byte{1, 2, 3}), Options{Format: radio.CS16}, func(t *testing.T, p *playback) {
		p.want(t, data, "last sample is cut (3 of 4 bytes)")
	})
}

func TestPlainFileHasALengthAndReadsWithoutAllocating(t *testing.T) {
	src := must(Open(t.Context(), save(t, member{"a.cf32", noise(8000)}), Options{}))
	defer func() { check(t, src.Close()) }()
	if info := src.Info(); info.Samples != 1000 || info.RateHz != 0 || info.Live {
		t.Errorf("info %+v", info)
	}
	p := make([]byte, 80)
	if allocs := testing.AllocsPerRun(49, func() { must(src.Read(t.Context(), p)) }); allocs != 0 {
		t.Errorf("%v allocations a read", allocs)
	}
	if share, known := src.Progress(); share != 0.5 || !known {
		t.Errorf("progress %v, %v", share, known)
	}
	if _, err := src.Read(t.Context(), p[:7]); !errors.Is(err, io.ErrShortBuffer) {
		t.Errorf("a short buffer gave %v", err)
	}
}

func TestProgressOfCompressedFile(t *testing.T) {
	src := must(Open(t.Context(), save(t, member{"a.cu8.gz", packed(gzipped, noise(4<<20))}), Options{}))
	defer func() { check(t, src.Close()) }()
	new(playback).drain(t, radio.Limit(src, 1<<20), 1<<16)
	if share, known := src.Progress(); !known || share < 0.5 || share > 0.8 { // it reads ahead
		t.Errorf("progress half way: %v, %v", share, known)
	}
	new(playback).drain(t, src, 1<<16)
	if share, _ := src.Progress(); share != 1 {
		t.Errorf("progress at the end: %v", share)
	}
}

func TestUnknownFormatHasItsOwnType(t *testing.T) {
	for _, name := range []string{"a.bin", "a.raw", "a", "a.sigmf-data", "a.wav", "a.sigmf"} {
		path := save(t, member{name, noise(1000)})
		_, err := Open(t.Context(), path, Options{})
		if _, ok := errors.AsType[*FormatError](err); !ok {
			t.Errorf("%s: %v", name, err)
		}
		wantError(t, err, path)
		play(t, path, Options{Format: radio.CS8}).want(t, noise(1000))
	}
	feedStdin(t, noise(1000))
	_, err := Open(t.Context(), "-", Options{})
	wantError(t, err, "standard input", "state the sample format")
}

func TestOpenFaults(t *testing.T) {
	if _, err := Open(t.Context(), filepath.Join(t.TempDir(), "a.cu8"), Options{}); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gave %v", err)
	}
	wantError(t, play(t, t.TempDir(), Options{}).err, "folder")
	wantError(t, play(t, "a.cu8", Options{RateHz: -1}).err, "rate -1")
	wantError(t, play(t, "a.sigmf-collection", Options{}).err, "collection")
	wantError(t, play(t, save(t, member{"a.cu8.gz", noise(100)}), Options{}).err, "a.cu8.gz", "no such header")
	wantError(t, play(t, save(t, member{"a.cu8.xz", []byte("\xfd7zXZ\x00..")}), Options{}).err, "xz", "unpack")
	play(t, save(t, member{"a.cu8", nil}), Options{}).want(t, nil, "no samples")
}

func TestDamagedCompression(t *testing.T) {
	data := noise(400_000)
	for ext, kind := range map[string]compression{".gz": gzipped, ".zst": zstandard} {
		whole := packed(kind, data)
		play(t, save(t, member{"a.cu8" + ext, join(whole, whole)}), Options{}).want(t, join(data, data))

		p := play(t, save(t, member{"a.cu8" + ext, whole[:300_000]}), Options{})
		if p.err != nil || len(p.data) < 200_000 || !bytes.HasPrefix(data, p.data) || len(p.warnings) == 0 {
			t.Errorf("%s cut short: %d bytes, %v, %q", kind, len(p.data), p.err, p.warnings)
		}
		whole[200_000] ^= 1
		wantError(t, play(t, save(t, member{"a.cu8" + ext, whole}), Options{}).err, "a.cu8"+ext, "broken")
	}
	padded := join(packed(gzipped, data), make([]byte, 512))
	play(t, save(t, member{"a.cu8.gz", padded}), Options{}).want(t, data, "is ignored")

	const window2GiB = "\x28\xb5\x2f\xfd\x00\xa8\x01\x00\x00"
	wantError(t, play(t, save(t, member{"a.cu8.zst", []byte(window2GiB)}), Options{}).err, "window")
}

func TestSamplesThatResembleAHeaderStayRaw(t *testing.T) {
	for _, start := range []string{"\x1f\x8b\x08\x00", "\x1f\x8b\x08\x80", "\x1f\x8b\x08\x04", "RIFF"} {
		data := join([]byte(start), bytes.Repeat([]byte{0x7f, 0x80}, 2000))
		feedStdin(t, data)
		play(t, "-", Options{Format: radio.CU8}).want(t, data)
	}
}

func TestSilentPipe(t *testing.T) {
	w := pipeStdin(t)
	must(w.Write([]byte{1, 2, 3}))
	src := must(Open(t.Context(), "-", Options{Format: radio.CU8}))
	defer func() { check(t, src.Close()) }()
	p := make([]byte, 100)
	if n := must(src.Read(t.Context(), p)); n != 2 {
		t.Fatalf("read %d bytes of a sample and a half", n)
	}
	ctx, cancel := context.WithCancel(t.Context())
	go cancel()
	if _, err := src.Read(ctx, p); !errors.Is(err, context.Canceled) {
		t.Fatalf("a cancelled read gave %v", err)
	}
	must(w.Write([]byte{4}))
	if n := must(src.Read(t.Context(), p)); string(p[:n]) != "\x03\x04" {
		t.Errorf("after the cancelled read came %x", p[:n])
	}
	if _, known := src.Progress(); known {
		t.Error("a pipe has no progress")
	}
}

func TestStandardInputFromAFileStartsAtItsPosition(t *testing.T) {
	f := must(os.Open(save(t, member{"a", noise(100)})))
	must(f.Seek(10, io.SeekStart))
	old := os.Stdin
	os.Stdin = f
	p := play(t, "-", Options{Format: radio.CU8})
	os.Stdin = old
	p.want(t, noise(100)[10:])
	check(t, f.Close())
}

func TestLoop(t *testing.T) {
	data := noise(300)
	for _, f := range []member{
		{"a.cs16", join(data, []byte{9})}, {"a.cs16.zst", packed(zstandard, join(data, []byte{9}))},
		{"a.wav", join(riff(0, fmtChunk(wavPCM, 2, 16), sizedChunk("data", 301, data)), []byte{9})},
	} {
		var p playback
		src := must(Open(t.Context(), save(t, f), Options{Loop: true, Warn: func(s string) { p.warnings = append(p.warnings, s) }}))
		if src.Info().Samples != 0 {
			t.Errorf("%s: an endless stream has a length", f.name)
		}
		p.drain(t, radio.Limit(src, 750), 64)
		check(t, src.Close())
		p.want(t, bytes.Repeat(data, 10), "last sample is cut")
		p.wantGaps(t)
	}
	play(t, save(t, member{"a.cu8", nil}), Options{Loop: true}).want(t, nil, "no samples")
	feedStdin(t, data)
	wantError(t, play(t, "-", Options{Format: radio.CU8, Loop: true}).err, "cannot be repeated")
}

func TestCloseEndsReadingAhead(t *testing.T) {
	path := save(t, member{"a.cu8.zst", packed(zstandard, noise(300))})
	for range 50 {
		src := must(Open(t.Context(), path, Options{Loop: true}))
		must(src.Read(t.Context(), make([]byte, 300)))
		check(t, src.Close())
		// Under the race detector, this look also fails if the reader could still write.
		if open := len(src.files.owned); open != 0 || src.samples.(*looper).pass == nil {
			t.Fatalf("%d files are open after Close", open)
		}
	}
}

func TestAClosedPipeGivesNoWarning(t *testing.T) {
	w := pipeStdin(t)
	must(w.Write([]byte{1, 2, 3}))
	src := must(Open(t.Context(), "-", Options{Format: radio.CU8, Warn: func(s string) { t.Errorf("warned: %s", s) }}))
	must(src.Read(t.Context(), make([]byte, 100)))
	check(t, src.Close())
	check(t, w.Close()) // the last sample is cut
	src.pump.running.Wait()
}

func BenchmarkReadAndDecode(b *testing.B) {
	x, raw := tone(4096), make([]byte, 4096*8)
	radio.CF32.Encode(raw, x)
	src := must(Open(b.Context(), save(b, member{"a.cf32", bytes.Repeat(raw, 2048)}), Options{Loop: true}))
	for b.Loop() {
		must(src.Read(b.Context(), raw))
		radio.CF32.Decode(x, raw)
	}
	b.ReportMetric(float64(b.N*len(x))/b.Elapsed().Seconds()/1e6, "Msps")
	check(b, src.Close())
}
