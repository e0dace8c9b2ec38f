package modem

import (
	"slices"
	"testing"

	"rxd/internal/testkit/wavetest"
	"rxd/loopback"
)

func TestLDPCTrials(t *testing.T) { wavetest.Trials(t, testLink(t, "oprfb").With("qpsk", "ldpc-1/2")) }

func TestLDPCOnEveryConstellation(t *testing.T) {
	for _, profile := range slices.Concat(singleUser, []string{"uplink"}) {
		l := testLink(t, profile)
		var sent []wavetest.Sent
		for i, mod := range []string{"bpsk", "qpsk", "16qam", "64qam"} {
			for j, code := range []string{"ldpc-1/2", "ldpc-2/3", "ldpc-3/4", "ldpc-5/6"} {
				sent = append(sent, l.With(mod, code).Bursts(t, 1, []int{1 + i, 61 + i, 700 + i, 4096 - i}[(i+j)%4])...)
			}
		}
		frames := l.Expect(t, l.Air(t, sent, 300, loopback.Path{CFOHz: 1.3 * subbandHz, ClockPPM: 30}, wavetest.Noise(27)), sent, 1)
		for i, f := range frames[:min(len(frames), len(sent))] {
			if f.Mod != sent[i].Mod || f.FEC != sent[i].FEC {
				t.Errorf("%s: %s %s is reported as %s %s", profile, sent[i].Mod, sent[i].FEC, f.Mod, f.FEC)
			}
		}
	}
}

// Each Eb/N0 is 0.4 to 0.7 dB over that for 10% loss in docs/ldpc.md.
func TestLDPCSensitivity(t *testing.T) {
	for _, tc := range []struct {
		mod, code     string
		bytes, bursts int
		ebN0dB        float64
	}{{"qpsk", "ldpc-1/2", 256, 40, 2.4}, {"qpsk", "ldpc-1/2", 4096, 10, 1.5}, {"64qam", "ldpc-3/4", 1500, 10, 10}} {
		l := testLink(t, "oprfb").With(tc.mod, tc.code)
		sent := l.Bursts(t, tc.bursts, tc.bytes)
		path := loopback.Path{CFOHz: 0.2 * subbandHz, Delay: 0.3}
		l.Expect(t, l.Air(t, sent, 1000, path, wavetest.Noise(sent[0].SNR(tc.ebN0dB))), sent, 0.9)
	}
}

func TestRefinementSavesLDPCBursts(t *testing.T) {
	const bursts = 12
	var delivered [2]int
	for i, passes := range []int{0, 3} {
		l := testLink(t, "oprfb", func(s *Settings) { s.Receiver.Refinements = passes }).With("64qam", "ldpc-5/6")
		sent := l.Bursts(t, bursts, 1500)
		path := loopback.Path{CFOHz: 0.2 * subbandHz, Delay: 0.3, Taps: []complex64{1, 0, 0, 0.6i, 0, 0, 0, 0.4}}
		delivered[i] = wavetest.Delivered(t, l.Receive(t, l.Air(t, sent, 1000, path, wavetest.Noise(sent[0].SNR(14.2)))), sent)
	}
	if delivered[1] < delivered[0]+bursts/3 {
		t.Errorf("of %d bursts, %d arrive without refinement and %d with it", bursts, delivered[0], delivered[1])
	}
}
