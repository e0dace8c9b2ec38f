package output

import (
	"strings"
	"testing"
	"time"
	"unicode"

	"pgregory.net/rapid"

	"rxd/internal/testkit/testenv"
)

func TestTextStaysReadableAtAThousandFramesASecond(t *testing.T) {
	r := newRig(t.Context(), t, Config{Text: true})
	const seconds = 5
	for i := range 1000 * seconds {
		f := testBurst(float64(i)/1000, 0, i, 256)
		if i == 2503 {
			f.OK = false
			f.Payload[9] ^= 1
		}
		if r.frames(f); i%100 == 99 {
			must(t, r.Tick(tickAt(i/100+1)))
		}
	}
	must(t, r.Close())
	log, summary, _ := strings.Cut(r.stdout.String(), "\nLink summary\n")
	if lines := strings.Count(log, "\n"); lines > burstLines+6*seconds {
		t.Errorf("%d lines in %d s", lines, seconds)
	}
	for _, want := range []string{
		"   time s   seq crc  bytes mod   fec  SNR dB EVM dB  CFO Hz  payload\n" +
			"   0.0000     0 ok     256 qpsk  1/2    20.0  -18.3   -1235  test, 0 errors\n",
		"   2.5030  2503 FAIL   256 qpsk  1/2    20.0  -18.3   -1235  test, 1 error\n",
		"      3 s  -- 999/1000 ok, loss 0.1%, BER 4.9e-07, 2.05 Mbit/s, load 0%, 5 shown\n",
	} {
		if !strings.Contains(log, want) {
			t.Errorf("no %q in\n%s", want, log)
		}
	}
	equal(t, "summary", summary, `  signal      5.000 s, 12000000 samples, power -20.0 dBFS, noise -40.0 dBFS
  frames      4999 ok, 1 failed, 0 missed, loss 0.02%
  payload     2.05 Mbit/s, BER 9.8e-08 (1 of 10240000 bits)
  quality     SNR 20.0 dB, EVM -18.2 dB, CFO -1235 Hz, clock +0.0 ppm
  receiver    load 0.0% of a core
  not shown   4960 frames; --output json lists every one
`)
}

func TestTextShowsEveryFrameOfASlowLink(t *testing.T) {
	r := newRig(t.Context(), t, Config{Text: true})
	for i := range 100 {
		r.frames(testBurst(float64(i)/10, 0, i, 16))
		must(t, r.Tick(tickAt(i+1)))
	}
	must(t, r.Close())
	equal(t, "frame lines", strings.Count(r.stdout.String(), "qpsk"), 100)
}

func TestSummaryFitsEightyColumns(t *testing.T) {
	r := newRig(t.Context(), t, Config{Text: true, Paced: true, Monitor: NewMonitor(2)})
	for i := range 1000 {
		f := testBurst(float64(i)/10_000, i%2, i/2, 16)
		f.Arrived = time.Now()
		r.frames(f)
	}
	must(t, r.Tick(tickAt(1)))
	must(t, r.Close())
	_, summary, _ := strings.Cut(r.stdout.String(), "Link summary")
	if !strings.Contains(summary, "user 1") || !strings.Contains(summary, "median") {
		t.Errorf("no users or no delay in%s", summary)
	}
	for line := range strings.SplitSeq(summary, "\n") {
		if len(line) > 80 {
			t.Errorf("%d columns: %s", len(line), line)
		}
	}
}

func TestPreview(t *testing.T) {
	for payload, want := range map[string]string{
		"": "", "hi\n": `"hi "`, "hello, world": `"hello,"..`, "\x1b[2J": "1b5b324a", "\xffabcd": "ff616263..",
	} {
		equal(t, payload, Preview([]byte(payload), 4), want)
	}
	testenv.Property(t, func(t *rapid.T) {
		got := Preview(rapid.SliceOf(rapid.Byte()).Draw(t, "payload"), 8)
		if len(got) > 18 || strings.ContainsFunc(got, func(r rune) bool { return r > '~' || !unicode.IsPrint(r) }) {
			t.Fatalf("preview %q", got)
		}
	})
}

func TestALongCodeNameKeepsTheColumns(t *testing.T) {
	r := newRig(t.Context(), t, Config{Text: true})
	f := measured(burstAt(0, 0, make([]byte, 100)))
	f.FEC = "ldpc-1/2"
	r.frames(f)
	must(t, r.Close())
	log, _, _ := strings.Cut(r.stdout.String(), "\nLink summary\n")
	equal(t, "lines", log, "   time s   seq crc  bytes mod   fec      SNR dB EVM dB  CFO Hz  payload\n"+
		"   0.0000     0 ok     100 qpsk  ldpc-1/2   20.0  -18.3   -1235  000000000000..\n")
}
