package modem

import (
	"fmt"
	"math"
	"testing"

	"rxd/internal/testkit/wavetest"
	"rxd/loopback"
	"rxd/pipeline"
	"rxd/radio"
)

func TestTrials(t *testing.T) {
	for _, profile := range append([]string{"uplink"}, singleUser...) {
		t.Run(profile, func(t *testing.T) { wavetest.Trials(t, testLink(t, profile)) })
	}
}

func FuzzOPRFB(f *testing.F)  { wavetest.Fuzz(f, testLink(f, "oprfb")) }
func FuzzOFDM(f *testing.F)   { wavetest.Fuzz(f, testLink(f, "ofdm")) }
func FuzzOQAM(f *testing.F)   { wavetest.Fuzz(f, testLink(f, "oqam")) }
func FuzzUplink(f *testing.F) { wavetest.Fuzz(f, testLink(f, "uplink")) }

// Each constellation and code is tried about 1.5 dB above where it loses a tenth.
func TestSensitivity(t *testing.T) {
	eachProfile(t, func(t *testing.T, profile string) {
		prefix := map[string]float64{"ofdm": 1}[profile]
		for _, tc := range []struct {
			mod, fec string
			ebn0     float64
			fading   bool
		}{
			{"qpsk", "none", 11.5, false}, {"qpsk", "1/2", 5.5, false}, {"qpsk", "1/2", 13, true},
			{"bpsk", "1/2", 5.5, false}, {"bpsk", "none", 11.5, false}, {"qpsk", "3/4", 7, false},
			{"16qam", "1/2", 9, false}, {"16qam", "2/3", 10.5, false}, {"64qam", "1/2", 13, false}, {"64qam", "3/4", 16, false},
		} {
			t.Run(fmt.Sprintf("%s %s at %g dB", tc.mod, tc.fec, tc.ebn0+prefix), func(t *testing.T) {
				l := testLink(t, profile).With(tc.mod, tc.fec)
				sent := l.Bursts(t, 100, 256)
				path := loopback.Path{CFOHz: 0.2 * subbandHz, Delay: 0.3, VehicularA: tc.fading}
				l.Expect(t, l.Air(t, sent, 1000, path, wavetest.Noise(sent[0].SNR(tc.ebn0+prefix))), sent, 0.9)
			})
		}
	})
}

func TestDongle(t *testing.T) {
	eachProfile(t, func(t *testing.T, profile string) {
		for _, tc := range []struct {
			mod, fec            string
			bursts, size        int
			subbands, ppm, ebn0 float64
		}{
			{"16qam", "3/4", 20, 1500, 4.9, 100, 22}, {"16qam", "3/4", 20, 1500, -5, -100, 22},
			{"bpsk", "1/2", 3, 4096, 2.4, 100, 7}, {"64qam", "3/4", 5, 4096, -2.4, -100, 22},
		} {
			t.Run(fmt.Sprint(tc), func(t *testing.T) {
				l := testLink(t, profile).With(tc.mod, tc.fec)
				sent := l.Bursts(t, tc.bursts, tc.size)
				rx := wavetest.Noise(sent[0].SNR(tc.ebn0))
				rx.DC, rx.IQGainDB, rx.IQPhaseDeg, rx.Format = 0.25+0.15i, 0.5, 3, radio.CU8
				path := loopback.Path{CFOHz: tc.subbands * subbandHz, ClockPPM: tc.ppm, Taps: []complex64{1, 0, 0.3 - 0.2i}, LinewidthHz: 2}
				frames := l.Expect(t, l.Air(t, sent, 20000, path, rx), sent, 1)
				if len(frames) == 0 {
					return
				}
				if e := median(frames, func(f pipeline.Frame) float64 { return f.CFOHz }) - path.CFOHz; !(math.Abs(e) < 15) {
					t.Errorf("CFO is off by %.1f Hz", e)
				}
				if e := median(frames, func(f pipeline.Frame) float64 { return f.ClockPPM }) - tc.ppm; !(math.Abs(e) < 4) {
					t.Errorf("the clock is off by %.1f ppm", e)
				}
			})
		}
	})
}

func TestEchoesAsLongAsThePrefix(t *testing.T) {
	eachProfile(t, func(t *testing.T, profile string) {
		for _, taps := range [][]complex64{{0: 1, 14: 0.8i}, {0: 0.6, 12: 1}, {0: 1, 8: 1i, 16: -1}} {
			l := testLink(t, profile)
			sent := l.Bursts(t, 20, 256)
			l.Expect(t, l.Air(t, sent, 1000, loopback.Path{Taps: taps}, wavetest.Noise(sent[0].SNR(14))), sent, 1)
		}
	})
}

func TestBlockEqualizerRemovesTheFloor(t *testing.T) {
	run := func(t *testing.T, profile, equalizer string, refinements int) (delivered int, evm float64) {
		l := testLink(t, profile, func(s *Settings) { s.Receiver.Equalizer, s.Receiver.Refinements = equalizer, refinements }).With("64qam", "none")
		sent := l.Bursts(t, 30, 1000)
		path := loopback.Path{Taps: []complex64{0.6, 0, 1, 0, 0, 0, 0, 0.15i}, CFOHz: -0.3 * subbandHz, Delay: 0.5}
		frames := l.Receive(t, l.Air(t, sent, 1000, path, wavetest.Noise(sent[0].SNR(33))))
		delivered, evm = wavetest.Delivered(t, frames, sent), median(frames, func(f pipeline.Frame) float64 { return f.EVMdB })
		t.Logf("%s, %d refinements: %d delivered, EVM %.1f dB", equalizer, refinements, delivered, evm)
		return delivered, evm
	}
	eachProfile(t, func(t *testing.T, profile string) {
		for _, equalizer := range []string{"auto", "block"} {
			if delivered, _ := run(t, profile, equalizer, 3); delivered < 30 {
				t.Errorf("%s lost bursts", equalizer)
			}
		}
	})
	_, block := run(t, "oprfb", "block", 0)
	for _, equalizer := range []string{"zf", "mmse"} {
		if delivered, evm := run(t, "oprfb", equalizer, 3); delivered > 15 || evm < block+5 {
			t.Errorf("%s has no error floor, so this channel does not test the block equalizer", equalizer)
		}
	}
}

// The reference values are the settings of the channel. A median may be off by its bias and by
// four of its standard errors, so the test holds for any noise. So that it cannot pass by being
// noisy, the spread has a limit too: about twice the most seen on eight seeds.
func TestReportsMatchTheTruth(t *testing.T) {
	const bursts, size = 21, 1000
	eachProfile(t, func(t *testing.T, profile string) {
		for _, snr := range []float64{4, 12, 25, 30} {
			l := testLink(t, profile, func(s *Settings) { s.Receiver.Equalizer = "zf" })
			sent, path := l.Bursts(t, bursts, size), loopback.Path{CFOHz: -1.37 * subbandHz, ClockPPM: -37}
			frames := l.Expect(t, l.Air(t, sent, 1000, path, wavetest.Noise(snr)), sent, 0.9)
			length := float64(len(sent[0].Samples))
			// A symbol's energy is the burst's, less any prefix, shared among its symbols.
			symbols := float64(9*52) + float64(len(frames[0].Symbols))*52/50
			evm := -snr - 10*math.Log10(length/symbols/l.Waveform.(*modem).users[0].PulseEnergy())
			for name, c := range map[string]struct {
				field              func(pipeline.Frame) float64
				want, bias, spread float64
			}{
				"SNR":    {func(f pipeline.Frame) float64 { return f.SNRdB }, snr, 0.3, 0.8},
				"Eb/N0":  {func(f pipeline.Frame) float64 { return f.EbN0dB }, snr + 10*math.Log10(length/(8*size)), 0.3, 0.8},
				"EVM":    {func(f pipeline.Frame) float64 { return f.EVMdB }, evm, 0.6, 1.2},
				"power":  {func(f pipeline.Frame) float64 { return f.PowerDBFS }, -15, 0.15, 0.5},
				"CFO":    {func(f pipeline.Frame) float64 { return f.CFOHz }, path.CFOHz, 1, 6},
				"clock":  {func(f pipeline.Frame) float64 { return f.ClockPPM }, path.ClockPPM, 1, 4},
				"length": {func(f pipeline.Frame) float64 { return float64(f.Samples) }, length, 0.5, 0},
				"start": {func(f pipeline.Frame) float64 {
					return float64(f.Sample) - (1000+float64(f.Seq)*(length+1000))/(1+path.ClockPPM/1e6)
				}, 0, 0.5, 1},
			} {
				// These are the factors for Gaussian errors.
				const perMedianDeviation, medianError = 1.48, 1.25
				got := median(frames, c.field)
				spread := perMedianDeviation * median(frames, func(f pipeline.Frame) float64 { return math.Abs(c.field(f) - got) })
				if !(math.Abs(got-c.want) <= c.bias+4*medianError*spread/math.Sqrt(float64(len(frames))) && spread <= c.spread) {
					t.Errorf("at %g dB, %s is %.2f ± %.2f, want %.2f", snr, name, got, spread, c.want)
				}
			}
		}
	})
}

func BenchmarkReceive(b *testing.B) {
	for _, profile := range singleUser {
		for _, fec := range []string{"none", "1/2"} {
			b.Run(profile+"-"+fec[:1], func(b *testing.B) {
				l := testLink(b, profile).With("qpsk", fec)
				sent := l.Bursts(b, 100, 256)
				path := loopback.Path{CFOHz: 0.2 * subbandHz}
				wavetest.Benchmark(b, l.Waveform, l.Air(b, sent, 270, path, wavetest.Noise(sent[0].SNR(21))), len(sent))
			})
		}
	}
}
