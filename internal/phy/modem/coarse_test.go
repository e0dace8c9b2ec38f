package modem

import (
	"math"
	"math/cmplx"
	"testing"

	"rxd/filterbank"
	"rxd/internal/dsp/numeric"
	"rxd/internal/testkit/wavetest"
	"rxd/loopback"
	"rxd/pipeline"
)

// The reference is J(ω) summed directly, and the offset given to the channel.
func TestCoarseEstimateMatchesTheEquation(t *testing.T) {
	const cfo = 0.083 / 64
	eachProfile(t, func(t *testing.T, profile string) {
		l := testLink(t, profile, func(s *Settings) { s.Allocation.Users, s.Pilots.Preamble, s.Pilots.Subbands = 4, 9, 7 })
		r := l.Waveform.NewReceiver().(*receiver)
		r.userReceiver = r.users[0]
		p := place(t, l, l.Bursts(t, 1, 10), loopback.Path{CFOHz: cfo * rateHz, Taps: []complex64{1, 0.5i}}, 20)[0]
		e := r.estimators.coarse
		got, explained := e.estimate(r.analyze(p.x, guess{start: p.start}, e.columns))

		var want, energy float64
		for k, width := 0, r.layout.Width(); k < width; k++ {
			var sum complex128
			for n := range e.columns {
				z := complex128(e.received[n*width+k])
				sum += z * cmplx.Conj(complex128(e.expected[n*width+k])) * numeric.Turn(-got*float64(n*r.layout.shape.Hop))
				energy += numeric.Abs2(z)
			}
			want += numeric.Abs2(sum)
		}
		if !(math.Abs(explained-want/energy) < 1e-4 && explained > 0.9 && math.Abs(got-cfo) < 0.005/64) {
			t.Errorf("%.4f subbands explain %.4f, want 0.083 and %.4f", 64*got, explained, want/energy)
		}
	})
}

// At 60 ppm the delay grows by 0.4 samples through this lead. A channel learnt without
// allowing for that leaves an EVM of about -14 dB.
func TestClockIsEstimatedOnALongLead(t *testing.T) {
	bank, err := filterbank.NewOFDM(1024, 64)
	if err != nil {
		t.Fatal(err)
	}
	// The second band lies to one side, where the clock also looks like a carrier offset.
	for ppm, lowest := range map[float64]int{-60: -416, 60: 200} {
		s := Defaults()
		s.Allocation.Lowest, s.Allocation.Highest, s.Receiver.MaxCFO = lowest, 416, 1
		l := linkOn(t, bank, s)
		sent := l.Bursts(t, 3, 100)
		frames := l.Expect(t, l.Air(t, sent, 400, loopback.Path{ClockPPM: ppm}, wavetest.Noise(35)), sent, 1)
		if evm := median(frames, func(f pipeline.Frame) float64 { return f.EVMdB }); !(evm < -24) {
			t.Errorf("at %g ppm the EVM is %.1f dB", ppm, evm)
		}
	}
}
