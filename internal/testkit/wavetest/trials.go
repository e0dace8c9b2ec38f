package wavetest

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"rxd/internal/dsp/vec"
	"rxd/loopback"
	"rxd/pipeline/burst"
)

// Trials runs what users report that other receivers fail at, and checks the promises of
// burst.Receiver. The link's packets must get through at an SNR of 15 dB.
func Trials(t *testing.T, l Link) {
	t.Run("drifting carrier", func(t *testing.T) {
		// The carrier moves by a twentieth of a subband of 64 within each burst.
		sent := l.Bursts(t, 8, 1500)
		spacing, seconds := l.RateHz/64, float64(len(sent[0].Samples))/l.RateHz
		path := loopback.Path{CFOHz: -0.3 * spacing, DriftHzPerS: spacing / 20 / seconds}
		l.Expect(t, l.Air(t, sent, 500, path, Noise(20)), sent, 1)
	})
	t.Run("neighbours 40 dB apart", func(t *testing.T) {
		for _, gap := range []int{0, 300} {
			sent := l.Bursts(t, 20, 100)
			for i := 1; i < len(sent); i += 2 {
				vec.Scale(sent[i].Samples, sent[i].Samples, 0.01)
			}
			l.Expect(t, l.Air(t, sent, gap, loopback.Path{CFOHz: l.RateHz / 500}, Noise(60)), sent, 1)
		}
	})
	t.Run("no gap", func(t *testing.T) {
		for _, snr := range []float64{20, math.Inf(1)} {
			sent := slices.Concat(l.Bursts(t, 20, 1), l.Bursts(t, 20, 77))
			l.Expect(t, l.Air(t, sent, 0, loopback.Path{}, Noise(snr)), sent, 1)
		}
	})
	t.Run("a burst cut short", func(t *testing.T) {
		good, short := l.Bursts(t, 36, 60), len(l.Bursts(t, 1, 1)[0].Samples)
		var all []Sent
		for i, long := range l.Bursts(t, 12, 2000) {
			long.Samples = long.Samples[:short*(i+1)/6]
			all = append(append(all, good[3*i]), long, good[3*i+1], good[3*i+2])
		}
		l.Expect(t, l.Air(t, all, 20, loopback.Path{CFOHz: l.RateHz / 500}, Noise(20)), good, 1)
	})
	t.Run("beside DC and a tone", func(t *testing.T) {
		for _, tone := range []loopback.Tone{{PowerDB: 20, FreqHz: 0.46 * l.RateHz}, {PowerDB: 10, FreqHz: -0.3 * l.RateHz}, {PowerDB: -10, FreqHz: -0.25 * l.RateHz}} {
			sent, rx := l.Bursts(t, 20, 100), Noise(25)
			rx.DC, rx.Tone = 1+2i, &tone
			l.Expect(t, l.Air(t, sent, 700, loopback.Path{}, rx), sent, 0.9)
		}
	})
	t.Run("noise, DC and a tone alone", func(t *testing.T) {
		rx := loopback.Receiver{LevelDBFS: -35, DC: 10, Tone: &loopback.Tone{PowerDB: 10, FreqHz: 0.11 * l.RateHz}}
		sent := l.Bursts(t, 1, 10)
		if frames := l.Receive(t, l.Air(t, sent, 1<<19, loopback.Path{GainDB: -100}, rx)); len(frames) > 0 {
			t.Errorf("%d frames, want none", len(frames))
		}
	})
	interferenceTrials(t, l)
	motionTrials(t, l)
	t.Run("damaged samples", func(t *testing.T) {
		for seed := range uint64(24) {
			Survive(t, l, seed, []byte{byte(seed), byte(seed * 37), 200, byte(seed + 3), byte(seed * 91), 9})
		}
	})
	t.Run("no allocation", func(t *testing.T) {
		for _, snr := range []float64{25, 4} { // the second fails, and is refined
			x := l.Air(t, l.Bursts(t, 4, 200), 500, loopback.Path{ClockPPM: 50}, Noise(snr))
			direct := NewDirect(l.Waveform, x)
			if allocs := testing.AllocsPerRun(4, func() { direct.Run(true) }); allocs != 0 {
				t.Errorf("at %g dB: %v allocations, want 0", snr, allocs)
			}
		}
	})
}

// Survive damages a stream of bursts as the script says, three bytes to an injury, and
// checks that the pipeline ends, reports no infinite figure, and decodes a clean burst
// that comes later.
func Survive(t testing.TB, l Link, seed uint64, script []byte) {
	t.Helper()
	sent := l.Bursts(t, 3, 40)
	x := l.Air(t, sent[:2], 100, loopback.Path{}, Noise(30))
	random := rand.New(rand.NewPCG(seed, 1))
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	for ; len(script) >= 3; script = script[3:] {
		part := x[int(script[1])*len(x)/256:]
		part = part[:min(len(part), 1+int(script[2])*int(script[2])/16)]
		for i, v := range part {
			part[i] = [...]complex64{
				complex(nan, 0), complex(1, inf), 1e-41, 1 + 1i, 0, v * 1e7, v * 1e-12, -v, 3e38,
				complex(imag(v), real(v)), complex(float32(random.NormFloat64()), float32(random.NormFloat64())),
				complex(math.Float32frombits(random.Uint32()), math.Float32frombits(random.Uint32())),
			}[script[0]%12]
		}
	}
	x = append(x, l.Air(t, sent[2:], 6*burst.Step, loopback.Path{}, Noise(30))...)
	frames := l.Receive(t, x)
	if len(frames) == 0 || Delivered(t, frames[len(frames)-1:], sent[2:]) != 1 {
		t.Errorf("seed %d: the clean burst after the damage was lost", seed)
	}
	for _, f := range frames {
		for _, v := range []float64{f.CFO, f.ClockPPM, f.SNRdB, f.EVMdB, f.PowerDBFS} {
			if math.IsInf(v, 0) {
				t.Errorf("seed %d: an infinite figure in %+v", seed, f.Frame)
			}
		}
	}
}

// Fuzz is Survive with scripts from the fuzzer.
func Fuzz(f *testing.F, l Link) {
	f.Add(uint64(1), []byte{5, 60, 20, 4, 130, 255})
	f.Fuzz(func(t *testing.T, seed uint64, script []byte) { Survive(t, l, seed, script[:min(len(script), 48)]) })
}
