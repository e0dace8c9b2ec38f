package modem

import (
	"math"
	"slices"
	"testing"

	"rxd/equalizer"
	"rxd/internal/dsp/vec"
	"rxd/internal/testkit/testsignal"
	"rxd/internal/testkit/wavetest"
	"rxd/loopback"
	"rxd/pipeline"
)

var echoes = []complex64{0.6, 0, 1, 0, 0, 0, 0, 0.15i}

func evmOf(f pipeline.Frame) float64 { return f.EVMdB }

func TestGainSteps(t *testing.T) {
	eachProfile(t, func(t *testing.T, profile string) {
		l := testLink(t, profile).With("16qam", "3/4")
		sent := l.Bursts(t, 12, 1500)
		x := l.Air(t, sent, 1000, loopback.Path{CFOHz: 0.4 * subbandHz}, wavetest.Noise(sent[0].SNR(22)))
		const period = 6000 // less than a burst
		for at := period; at < len(x); at += 2 * period {
			vec.Scale(x[at:min(len(x), at+period)], x[at:min(len(x), at+period)], 0.5)
		}
		l.Expect(t, x, sent, 0.8)
	})
}

func TestPhaseNoiseOnLongBursts(t *testing.T) {
	eachProfile(t, func(t *testing.T, profile string) {
		l := testLink(t, profile).With("64qam", "3/4")
		sent := l.Bursts(t, 16, 4096)
		l.Expect(t, l.Air(t, sent, 1000, loopback.Path{LinewidthHz: 100, Taps: []complex64{1, 0, 0.2i}}, wavetest.Noise(sent[0].SNR(30))), sent, 0.85)
	})
}

// wavetest.Direct has no suppressor, so the pulses reach the demodulator. One falls on the
// header and one on the payload.
func TestPulsesOnHeaderAndPayload(t *testing.T) {
	eachProfile(t, func(t *testing.T, profile string) {
		const bursts, gap, length = 10, 1000, 40
		l := testLink(t, profile)
		sent, users := l.Bursts(t, bursts, 256), l.Waveform.(*modem).users
		x, random := l.Air(t, sent, gap, loopback.Path{}, wavetest.Noise(20)), testsignal.Rand(1)
		for i := range sent {
			for _, column := range []int{users[0].payloadColumn() - users[0].Fold(), 3 * users[0].payloadColumn()} {
				at := gap + i*(gap+len(sent[0].Samples)) + int(users[0].Centre(float64(column)))
				testsignal.Noise(random, x[at-length/2:][:length], 0.5) // 12 dB over the burst
			}
		}
		if _, good := wavetest.NewDirect(l.Waveform, x).Run(false); good < bursts-1 {
			t.Errorf("%d of %d bursts arrive", good, bursts)
		}
	})
}

func TestGroupsGetTheBlockEqualizer(t *testing.T) {
	l := testLink(t, "oprfb", groups(4)).With("64qam", "none")
	sent := l.Bursts(t, 10, 1000)
	l.Expect(t, l.Air(t, sent, 1000, loopback.Path{Taps: echoes, Delay: 0.5}, wavetest.Noise(sent[0].SNR(33))), sent, 1)
}

func TestBlockEqualizerFollowsAMovingChannel(t *testing.T) {
	var evm [2]float64
	for i, choice := range []string{"mmse", "block"} {
		l := testLink(t, "oprfb", groups(4), func(s *Settings) { s.Receiver.Equalizer = choice })
		sent := l.Bursts(t, 5, 2000)
		evm[i] = median(l.Expect(t, l.Air(t, sent, 1000, vehicle(5), wavetest.Noise(45)), sent, 1), evmOf)
	}
	if t.Logf("EVM %.1f and %.1f dB", evm[0], evm[1]); !(evm[1] < evm[0]-2) {
		t.Errorf("EVM is %.1f dB with one tap, and %.1f dB with the block equalizer", evm[0], evm[1])
	}
}

func TestRefinementsSaveFailedBursts(t *testing.T) {
	const bursts = 10
	for refinements, want := range map[int]int{0: 0, 3: bursts} {
		l := testLink(t, "oprfb", func(s *Settings) { s.Receiver.Refinements = refinements }).With("64qam", "none")
		sent := l.Bursts(t, bursts, 2000)
		x := l.Air(t, sent, 1000, loopback.Path{Taps: echoes, Delay: 0.5}, wavetest.Noise(sent[0].SNR(33)))
		if got := wavetest.Delivered(t, l.Receive(t, x), sent); math.Abs(float64(got-want)) > bursts/3 {
			t.Errorf("%d refinements: %d bursts arrive, want about %d", refinements, got, want)
		}
	}
}

func TestRefineAlways(t *testing.T) {
	eachProfile(t, func(t *testing.T, profile string) {
		path := loopback.Path{Taps: echoes, CFOHz: 2.3 * subbandHz}
		// In strong noise, tracking alone is nearly as good.
		for snr, ratio := range map[float64]float64{5: 1.2, 35: 0.6} {
			var frames [2][]pipeline.Frame
			var squares [2]float64
			for i, choice := range []string{"failed", "always"} {
				l := testLink(t, profile, func(s *Settings) { s.Receiver.Refine = choice })
				frames[i] = l.Receive(t, l.Air(t, l.Bursts(t, 30, 100), 1000, path, wavetest.Noise(snr)))
				for _, f := range frames[i] {
					squares[i] += (f.CFOHz - path.CFOHz) * (f.CFOHz - path.CFOHz)
				}
			}
			for i, before := range frames[0] {
				if after := frames[1][i]; before.OK && !(after.OK && slices.Equal(after.Payload, before.Payload) && after.EVMdB <= before.EVMdB) {
					t.Errorf("at %g dB, refinement has made frame %d worse", snr, i)
				}
			}
			if !(squares[1] < ratio*squares[0]) {
				t.Errorf("at %g dB, the squared CFO errors add up to %.2g, and to %.2g when refined", snr, squares[0], squares[1])
			}
		}
	})
}

// Zero forcing leaves an error of 1/SNR, and MMSE one of 1/(1+SNR).
func TestOneTapEqualizersDiffer(t *testing.T) {
	evm := map[string]float64{}
	for _, choice := range []string{"zf", "mmse"} {
		l := testLink(t, "ofdm", func(s *Settings) { s.Receiver.Equalizer = choice })
		sent := l.Bursts(t, 9, 256)
		evm[choice] = math.Pow(10, median(l.Receive(t, l.Air(t, sent, 1000, loopback.Path{}, wavetest.Noise(5))), evmOf)/10)
	}
	testsignal.Near(t, "MMSE error", evm["mmse"], 1/(1+1/evm["zf"]), 0.05)
}

func TestMaxClockBoundsTheTracking(t *testing.T) {
	const ppm = 800
	for expected, tracked := range map[float64]bool{0: false, 1000: true} {
		l := testLink(t, "oprfb", func(s *Settings) { s.Receiver.MaxClockPPM = expected })
		sent := l.Bursts(t, 3, 4096)
		frames := l.Receive(t, l.Air(t, sent, 1000, loopback.Path{ClockPPM: ppm}, wavetest.Noise(20)))
		clock := median(frames, func(f pipeline.Frame) float64 { return f.ClockPPM })
		if got := wavetest.Delivered(t, frames, sent); got == len(sent) != tracked || math.Abs(clock-ppm) < 5 != tracked {
			t.Errorf("up to %g ppm: %d bursts arrive, with a clock offset of %.0f ppm", expected, got, clock)
		}
	}
}

type equalizerFunc func(equalizer.Output, equalizer.Input)

func (e equalizerFunc) Equalize(out equalizer.Output, in equalizer.Input) { e(out, in) }

func TestEqualizerHook(t *testing.T) {
	eachProfile(t, func(t *testing.T, profile string) {
		receive := func(path loopback.Path, hook equalizer.Equalizer) (delivered int, evm float64) {
			l := testLink(t, profile, func(s *Settings) {
				if hook != nil {
					s.Hooks.Equalizer = func() equalizer.Equalizer { return hook }
				}
			})
			sent := l.Bursts(t, 4, 1500)
			frames := l.Receive(t, l.Air(t, sent, 1000, path, wavetest.Noise(20)))
			return wavetest.Delivered(t, frames, sent), median(frames, evmOf)
		}
		for _, path := range []loopback.Path{{Taps: echoes, CFOHz: 1.2 * subbandHz, ClockPPM: 80}, vehicle(250)} {
			want, wantEVM := receive(path, nil)
			if got, evm := receive(path, equalizer.OneTap{MMSE: true}); got != want || !(math.Abs(evm-wantEVM) < 0.5) {
				t.Errorf("as a hook, MMSE delivers %d at %.1f dB, want %d at %.1f dB", got, evm, want, wantEVM)
			}
		}
		for name, symbol := range map[string]complex64{"zeros": 0, "NaN": complex(float32(math.NaN()), 0)} {
			if got, _ := receive(loopback.Path{}, equalizerFunc(func(out equalizer.Output, _ equalizer.Input) {
				for i := range out.Symbols {
					out.Symbols[i] = symbol
				}
			})); got > 0 {
				t.Errorf("%d bursts arrive through an equalizer that gives %s", got, name)
			}
		}
	})
}
