package wifi

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"hash/crc32"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"rxd/internal/testkit/testenv"
	"rxd/internal/testkit/wavetest"
	"rxd/loopback"
	"rxd/pipeline"
	"rxd/pipeline/burst"
	"rxd/radio"
)

func withFCS(data []byte) []byte {
	return binary.LittleEndian.AppendUint32(data, crc32.ChecksumIEEE(data))
}

func testLink(t testing.TB) wavetest.Link {
	t.Helper()
	w, err := New()
	if err != nil {
		t.Fatal(err)
	}
	return wavetest.Link{
		Waveform: w, Transmitter: transmitter{}, RateHz: 20e6, Packet: burst.Packet{Mod: "qpsk", FEC: "1/2"},
		Seal: withFCS, NoTimeInterleaving: true,
	}
}

func TestTrials(t *testing.T) { wavetest.Trials(t, testLink(t)) }

func FuzzReceiver(f *testing.F) { wavetest.Fuzz(f, testLink(f)) }

func TestEveryRate(t *testing.T) {
	snr := map[int]float64{6: 4, 9: 7, 12: 7, 18: 10, 24: 13, 36: 17, 48: 21, 54: 23}
	for _, r := range rates {
		mbps := r.perSymbol / 4
		l := testLink(t).With(r.mod.String(), r.fec.String())
		sent := slices.Concat(l.Bursts(t, 20, 300), l.Bursts(t, 1, maxLength-4))
		path := loopback.Path{CFOHz: -230e3, ClockPPM: -40, Delay: 0.4, Taps: []complex64{1, 0, 0, 0.3i, 0, 0, 0.1}}
		for _, f := range l.Expect(t, l.Air(t, sent, 100, path, wavetest.Noise(snr[mbps])), sent, 0.95) {
			if f.RateMbps != mbps || f.WiFi != (burst.WiFi{BitsPerSample: float64(mbps) / 20}) || !(math.Abs(f.EstimateCFOHz-path.CFOHz) < 20e3) ||
				!(math.Abs(f.CFOHz-path.CFOHz) < 2e3) || !(math.Abs(f.SNRdB-snr[mbps]) < 2) {
				t.Errorf("%d Mbit/s at %g dB: reported %d Mbit/s, %.0f Hz, %.1f dB", mbps, snr[mbps], f.RateMbps, f.CFOHz, f.SNRdB)
			}
		}
	}
}

func TestAFrameWithoutItsShortTrainingIsFound(t *testing.T) {
	l := testLink(t)
	for _, gap := range []int{0, 500} {
		sent := l.Bursts(t, 41, 100)
		for i := range sent {
			sent[i].Samples = sent[i].Samples[4*i:]
		}
		l.Expect(t, l.Air(t, sent, gap, loopback.Path{CFOHz: 100e3}, wavetest.Noise(15)), sent, 1)
	}
}

func TestLaterStandardsAreNamed(t *testing.T) {
	for want, turned := range map[string][]int{"802.11ac": {1}, "": nil} {
		l := testLink(t).With("bpsk", "1/2")
		l.Transmitter = transmitter{turned: turned}
		frames := l.Receive(t, l.Air(t, l.Bursts(t, 20, 50), 100, loopback.Path{CFOHz: 80e3}, wavetest.Noise(6)))
		if len(frames) != 20 || slices.ContainsFunc(frames, func(f pipeline.Frame) bool { return f.Foreign != want }) {
			t.Errorf("%d frames, want 20, all named %q", len(frames), want)
		}
	}
}

func TestSignalParity(t *testing.T) {
	// The standard's fields for 14 bytes at 6 Mbit/s.
	const ack = 0b0_000000001110_0_1011
	if s, ok := parseSignal(ack); !ok || s.length != 14 || s.perSymbol != 24 || s.symbols() != 6 {
		t.Errorf("an ACK reads as %+v, %v", s, ok)
	}
	testenv.Property(t, func(t *rapid.T) {
		word, bit := rapid.Uint32Range(0, 1<<18-1).Draw(t, "word"), rapid.IntRange(0, 17).Draw(t, "bit")
		_, ok := parseSignal(word)
		if _, flipped := parseSignal(word ^ 1<<bit); ok && flipped {
			t.Fatal("one wrong bit passes")
		}
	})
}

type truth struct {
	SHA256 string  `json:"sha256"`
	Start  int64   `json:"start_sample"`
	CFOHz  float64 `json:"cfo_hz"`
}

func TestRealCaptures(t *testing.T) {
	l, dir := testLink(t), testenv.Shared(t, "recordings/wifi")
	for _, name := range []string{"conducted-6mbps", "conducted-12mbps", "conducted-24mbps", "conducted-48mbps", "radiated-mixed"} {
		frames := l.Receive(t, wavetest.ReadSamples(t, filepath.Join(dir, name+".sigmf-data"), radio.CS16))
		for _, want := range wavetest.ReadLines[truth](t, filepath.Join(dir, name+".truth.jsonl")) {
			if !slices.ContainsFunc(frames, func(f pipeline.Frame) bool {
				sum := sha256.Sum256(f.Payload)
				return f.OK && hex.EncodeToString(sum[:]) == want.SHA256 && max(f.Sample-want.Start, want.Start-f.Sample) < 8 && math.Abs(f.CFOHz-want.CFOHz) < 2e3
			}) {
				t.Errorf("%s: the frame at %d is missing", name, want.Start)
			}
		}
		var failed, later int
		for _, f := range frames {
			if f.Foreign != "" {
				later++
			} else if !f.OK {
				failed++
			}
		}
		// The radiated capture has a frame whose end was cut off, and at least 16 of two streams.
		if radiated := name == "radiated-mixed"; radiated && (failed > 2 || later < 16) || !radiated && failed+later > 0 {
			t.Errorf("%s: %d failed frames and %d of later standards", name, failed, later)
		}
	}
}

func BenchmarkCaptures(b *testing.B) {
	var x []complex64
	for _, rate := range []string{"6", "12", "24", "48"} {
		x = append(x, wavetest.ReadSamples(b, testenv.Shared(b, "recordings/wifi/conducted-"+rate+"mbps.sigmf-data"), radio.CS16)...)
	}
	wavetest.Benchmark(b, testLink(b).Waveform, x, 76)
}
