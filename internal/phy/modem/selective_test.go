package modem

import (
	"math"
	"math/cmplx"
	"testing"

	"rxd/internal/testkit/testsignal"
	"rxd/internal/testkit/wavetest"
	"rxd/loopback"
	"rxd/pipeline"
)

// addFSK adds FSK of 20 kbaud with smooth transitions, centred on the given subband.
func addFSK(x []complex64, subband, powerDBFS float64) {
	const samplesPerBit = 120
	random, amplitude := testsignal.Rand(7), math.Pow(10, powerDBFS/20)
	var phase, from, to float64
	for n := range x {
		if n%samplesPerBit == 0 {
			from, to = to, float64(2*random.IntN(2)-1)
		}
		shift := to + (from-to)*(1+math.Cos(math.Pi*float64(n%samplesPerBit)/samplesPerBit))/2
		phase += 2 * math.Pi * (subband/64 + shift/(2*samplesPerBit))
		x[n] += complex64(cmplx.Rect(amplitude, phase))
	}
}

// With nothing suppressed ahead of it, a bank's own stop band decides what it receives.
func TestSelectiveReceptionBesideAStrongSignal(t *testing.T) {
	const levelDBFS = -45
	for _, profile := range []string{"oprfb", "oqam", "uplink", "interleaved"} {
		t.Run(profile, func(t *testing.T) {
			l := testLink(t, profile, func(s *Settings) { s.Receiver.Selective = true })
			sent := l.Bursts(t, 20, 200)
			for _, subband := range []float64{30.4, -31} {
				x := l.Air(t, sent, 1000, loopback.Path{CFOHz: 0.4 * subbandHz}, loopback.Receiver{SNRdB: sent[0].SNR(11), LevelDBFS: levelDBFS})
				addFSK(x, subband, levelDBFS+30)
				var log wavetest.Log
				if err := pipeline.Run(t.Context(), pipeline.Config{
					Source: wavetest.NewSource(x), SourceRateHz: rateHz, RateHz: rateHz, Waveform: l.Waveform, KeepInterference: true, Output: &log,
				}); err != nil {
					t.Fatal(err)
				}
				if got := wavetest.Delivered(t, log.Frames, sent); got < len(sent)-1 {
					t.Errorf("%d of %d delivered with FSK on subband %g", got, len(sent), subband)
				}
			}
		})
	}
}
