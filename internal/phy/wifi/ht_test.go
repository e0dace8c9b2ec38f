package wifi

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"rxd/internal/testkit/testenv"
	"rxd/internal/testkit/wavetest"
	"rxd/loopback"
	"rxd/pipeline"
	"rxd/radio"
)

// mcsTable has the standard's schemes and their rates with the long guard interval, and an SNR
// at which each gets through TestEveryMCS's channel.
var mcsTable = []struct {
	mod, fec  string
	mbps, snr float64
}{
	{"bpsk", "1/2", 6.5, 5}, {"qpsk", "1/2", 13, 8}, {"qpsk", "3/4", 19.5, 11}, {"16qam", "1/2", 26, 14},
	{"16qam", "3/4", 39, 18}, {"64qam", "2/3", 52, 22}, {"64qam", "3/4", 58.5, 24}, {"64qam", "5/6", 65, 26},
}

func htLink(t testing.TB, h htFields) wavetest.Link {
	t.Helper()
	m := mcsTable[h.mcs%len(mcsTable)]
	l := testLink(t).With(m.mod, m.fec)
	l.Transmitter = transmitter{ht: &h}
	return l
}

func TestHTTrials(t *testing.T) { wavetest.Trials(t, htLink(t, htFields{mcs: 1, shortGI: true})) }

func FuzzHTReceiver(f *testing.F) { wavetest.Fuzz(f, htLink(f, htFields{mcs: 1, shortGI: true})) }

func TestEveryMCS(t *testing.T) {
	for mcs, m := range mcsTable {
		for shortGI, mbps := range map[bool]float64{false: m.mbps, true: m.mbps * 10 / 9} {
			l := htLink(t, htFields{mcs: mcs, shortGI: shortGI})
			sent := slices.Concat(l.Bursts(t, 19, 200), l.Bursts(t, 1, 1500))
			path := loopback.Path{CFOHz: 190e3, ClockPPM: 40, Delay: 0.4, Taps: []complex64{1, 0, 0.3i, 0, 0.1}}
			for _, f := range l.Expect(t, l.Air(t, sent, 100, path, wavetest.Noise(m.snr)), sent, 0.95) {
				w := f.WiFi
				if !w.HT || w.MCS != mcs || w.ShortGI != shortGI || w.Aggregate || math.Abs(20*w.BitsPerSample-mbps) > 1e-9 ||
					f.RateMbps != 0 || f.Mod != m.mod || f.FEC != m.fec || !(math.Abs(f.CFOHz-path.CFOHz) < 3e3) || !(math.Abs(f.SNRdB-m.snr) < 2) ||
					f.Length == 204 && f.Samples != int64(len(sent[0].Samples)) {
					t.Errorf("MCS %d at %g dB: reported %+v, %s %s, %.0f Hz, %.1f dB, %d samples", mcs, m.snr, w, f.Mod, f.FEC, f.CFOHz, f.SNRdB, f.Samples)
				}
			}
		}
	}
}

// A sender with several antennas sends one stream in any of these ways.
func TestSpatialMapping(t *testing.T) {
	for name, h := range map[string]htFields{
		"cyclic shifts": {legacyShift: -4, shift: -8}, "the legacy part alone shifted": {legacyShift: -4}, "steering": {steered: true},
		"1 extension stream": {extensions: 1}, "2 extension streams": {extensions: 2}, "3 extension streams": {extensions: 3},
	} {
		t.Run(name, func(t *testing.T) {
			h.mcs, h.shortGI = 7, true
			l := htLink(t, h)
			sent := l.Bursts(t, 10, 300)
			path := loopback.Path{CFOHz: -140e3, Delay: 0.5, Taps: []complex64{1, 0.4i}}
			l.Expect(t, l.Air(t, sent, 100, path, wavetest.Noise(30)), sent, 1)
		})
	}
}

func TestUndecodableFramesAreNamed(t *testing.T) {
	for _, tc := range []struct {
		want   string
		fields htFields
		length int
	}{
		{"802.11n MIMO", htFields{mcs: 8}, 20}, {"802.11n 40 MHz", htFields{wide: true}, 20},
		{"802.11n STBC", htFields{stbc: 1}, 20}, {"802.11n LDPC", htFields{ldpc: true}, 20},
		{"802.11n sounding", htFields{mcs: 8}, 0}, {"802.11n over 10 ms", htFields{}, 8094},
		{"802.11n", htFields{badCRC: true}, 20}, {"802.11n", htFields{mcs: 77}, 20},
	} {
		l := htLink(t, tc.fields)
		l.Seal = nil
		frames := l.Receive(t, l.Air(t, l.Bursts(t, 2, tc.length), 100, loopback.Path{CFOHz: 80e3}, wavetest.Noise(6)))
		if len(frames) != 2 || slices.ContainsFunc(frames, func(f pipeline.Frame) bool { return f.Foreign != tc.want }) {
			t.Errorf("%+v: %d frames, want 2, both named %q", tc.fields, len(frames), tc.want)
		}
	}
}

func TestTheLongestFrames(t *testing.T) {
	// At MCS 0, 2491 symbols of 26 bits make 10 ms with the preamble, and hold 8093 bytes.
	for mcs, length := range map[int]int{0: 8093, 7: maxHTLength} {
		l := htLink(t, htFields{mcs: mcs})
		sent := l.Bursts(t, 1, length-fcsBytes)
		l.Expect(t, l.Air(t, sent, 100, loopback.Path{CFOHz: 100e3, ClockPPM: 40}, wavetest.Noise(30)), sent, 1)
	}
}

func TestAnAggregateGivesAFrameForEachMPDU(t *testing.T) {
	l := htLink(t, htFields{mcs: 4, shortGI: true, aggregate: true})
	var mpdus [][]byte
	var psdu []byte
	for i, length := range []int{1500, 31, 4091, 10, 77} {
		mpdus = append(mpdus, withFCS(bytes.Repeat([]byte{byte(i)}, length)))
		psdu = appendSubframe(psdu, mpdus[i])
	}
	psdu[4+1504+1] ^= 1 // the second delimiter
	l.Seal = func([]byte) []byte { return psdu }
	frames := l.Receive(t, l.Air(t, l.Bursts(t, 1, 1), 100, loopback.Path{CFOHz: 100e3, ClockPPM: 20}, wavetest.Noise(25)))
	if len(frames) != len(mpdus) {
		t.Fatalf("%d frames, want %d", len(frames), len(mpdus))
	}
	for i, f := range frames {
		if f.OK != (i != 1) || f.OK && !bytes.Equal(f.Payload, mpdus[i]) || f.Length != len(f.Payload) || !f.WiFi.Aggregate || f.WiFi.MCS != 4 {
			t.Errorf("MPDU %d: OK %v, %d bytes, length %d, %+v", i, f.OK, len(f.Payload), f.Length, f.WiFi)
		}
	}
}

func TestHTSignalCRC(t *testing.T) {
	// The example of IEEE 802.11's clause on HT-SIG's CRC: these 34 bits give c7..c0 = 10101000.
	var word uint64
	for i, c := range "1111000100100110000000001110000000" + "10101000" {
		word |= uint64(c-'0') << i
	}
	if s, ok := parseHTSignal(word); !ok || s != (htSignal{mcs: 15, wide: true, length: 100}) {
		t.Errorf("the example reads as %+v, %v", s, ok)
	}
	for bit := range 42 {
		if _, ok := parseHTSignal(word ^ 1<<bit); ok {
			t.Errorf("a wrong bit %d passes", bit)
		}
	}
}

func TestRealHTCaptures(t *testing.T) {
	l, dir := testLink(t), testenv.Shared(t, "recordings/wifi-ht")
	text, err := os.ReadFile(filepath.Join(dir, "truth.json"))
	if err != nil {
		t.Fatal(err)
	}
	var captures map[string][]struct {
		Start   int64    `json:"start_sample"`
		MCS     int      `json:"mcs"`
		ShortGI bool     `json:"short_gi"`
		SHA256  []string `json:"sha256"`
	}
	if err := json.Unmarshal(text, &captures); err != nil || len(captures) == 0 {
		t.Fatalf("%d captures: %v", len(captures), err)
	}
	for name, truths := range captures {
		if filepath.Ext(name) == ".sigmf-meta" {
			name = name[:len(name)-len("meta")] + "data"
		}
		frames := l.Receive(t, wavetest.ReadSamples(t, filepath.Join(dir, name), radio.CS16))
		for _, want := range truths {
			// The EVM is what MCS 7 needs. Timed by the training fields, the short prefix gives -14 dB.
			if len(want.SHA256) > 0 && !slices.ContainsFunc(frames, func(f pipeline.Frame) bool {
				sum := sha256.Sum256(f.Payload)
				return f.OK && hex.EncodeToString(sum[:]) == want.SHA256[0] && f.WiFi.MCS == want.MCS && f.WiFi.ShortGI == want.ShortGI && f.EVMdB < -27
			}) {
				t.Errorf("%s: the frame at %d is missing", name, want.Start)
			}
		}
	}
}
