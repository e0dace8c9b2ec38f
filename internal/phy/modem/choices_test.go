package modem

import (
	"math"
	"slices"
	"testing"

	"rxd/internal/testkit/testsignal"
	"rxd/internal/testkit/wavetest"
	"rxd/loopback"
	"rxd/pipeline/burst"
	"rxd/sync/icfo"
)

// The tests here each fail if the receiver ignores one of its settings. Their reference
// values are the offsets and delays that the test gives to the channel.

// A placed is a burst in the window of a candidate that is exactly on time.
type placed struct {
	x     []complex64
	start int
}

// place sends each burst through the path on its own.
func place(t *testing.T, l wavetest.Link, sent []wavetest.Sent, path loopback.Path, snr float64) (all []placed) {
	t.Helper()
	limits := l.Waveform.Limits()
	gap := limits.Header
	x := l.Air(t, sent, gap, path, wavetest.Noise(snr))
	for i, s := range sent {
		all = append(all, placed{x[(i+1)*gap+i*len(s.Samples)-limits.Before:], limits.Before})
	}
	return all
}

// One tap cannot stand for a fraction of a sample, so only more taps or a search over
// timing find it.
func TestEstimatedTiming(t *testing.T) {
	const gap, delay = 400, 0.3
	for _, tc := range []struct {
		profile, estimator string
		taps               int
		want               float64
	}{
		{"oprfb", "joint", 24, delay}, {"ofdm", "joint", 24, delay}, {"oqam", "joint", 24, delay},
		{"oqam", "published", 24, delay}, {"oqam", "published", 1, delay}, {"oqam", "joint", 1, 0}, {"oprfb", "flat", 24, 0},
	} {
		l := testLink(t, tc.profile, func(s *Settings) { s.Receiver.Estimator, s.Receiver.Taps = tc.estimator, tc.taps })
		sent := l.Bursts(t, 4, 20)
		frames := l.Expect(t, l.Air(t, sent, gap, loopback.Path{CFOHz: -2.2 * subbandHz, Delay: delay}, wavetest.Noise(30)), sent, 1)
		for i, f := range frames {
			if got := f.EstimateSample - float64((i+1)*gap+i*len(sent[0].Samples)); !(math.Abs(got-tc.want) < 0.05) {
				t.Errorf("%+v: burst %d has a delay of %.3f", tc, i, got)
			}
		}
	}
}

// Under a residual offset the header's data leak into the pilots, and a second pass ends that.
func TestSecondPassLowersTheErrorFloor(t *testing.T) {
	const cfo, detectorError = 1.2 / 64, 0.03 / 64
	var squares [3]float64
	for passes := 1; passes <= 2; passes++ {
		l := testLink(t, "oprfb", func(s *Settings) { s.Receiver.Passes = passes })
		r := l.Waveform.NewReceiver()
		for _, p := range place(t, l, l.Bursts(t, 20, 10), loopback.Path{CFOHz: cfo * rateHz}, 60) {
			var f burst.Frame
			if _, ok := r.Open(&f, p.x, burst.Candidate{CFO: cfo - 1.0/64 + detectorError}); !ok {
				t.Fatal("no header")
			}
			squares[passes] += (f.EstimateCFO - cfo) * (f.EstimateCFO - cfo)
		}
	}
	if !(squares[2] < squares[1]/9) {
		t.Errorf("a second pass takes the RMS error down by %.1f times, want 3 or more", math.Sqrt(squares[1]/squares[2]))
	}
}

func TestTapsBoundTheChannel(t *testing.T) {
	path := loopback.Path{Taps: []complex64{1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0.7}}
	for taps, want := range map[int]int{2: 0, 24: 10} {
		l := testLink(t, "ofdm", func(s *Settings) { s.Receiver.Taps = taps }).With("16qam", "none")
		sent := l.Bursts(t, 10, 100)
		if got := wavetest.Delivered(t, l.Receive(t, l.Air(t, sent, 400, path, wavetest.Noise(40))), sent); got != want {
			t.Errorf("%d taps: %d delivered, want %d", taps, got, want)
		}
	}
}

func TestMaxCFOBoundsTheSearch(t *testing.T) {
	for _, tc := range [][2]string{{"oprfb", "blocked"}, {"uplink", "blocked"}, {"uplink", "interleaved"}} {
		for maxCFO, want := range map[float64]int{2: 0, 8: 5} {
			l := testLink(t, tc[0], func(s *Settings) { s.Allocation.Scheme, s.Receiver.MaxCFO = tc[1], maxCFO })
			sent := l.Bursts(t, 5, 20)
			if got := wavetest.Delivered(t, l.Receive(t, l.Air(t, sent, 400, loopback.Path{CFOHz: 7.3 * subbandHz}, wavetest.Noise(20))), sent); got != want {
				t.Errorf("%v within %g subbands: %d delivered, want %d", tc, maxCFO, got, want)
			}
		}
	}
}

// firstOffsets returns the best integer offset for each of many preambles at an offset of
// 4, in noise of the given power.
func firstOffsets(t *testing.T, noise float64, change func(*Settings)) (offsets []int) {
	t.Helper()
	l := testLink(t, "ofdm", func(s *Settings) { s.Pilots.Nulls, s.Receiver.MaxCFO = []int{-23, -18, -14, -3, 10, 16, 24}, 12 }, change)
	a := l.Waveform.NewReceiver().(*receiver).users[0].acquirer
	a.noiseScore = 0
	random := testsignal.Rand(3)
	for _, p := range place(t, l, l.Bursts(t, 100, 1), loopback.Path{CFOHz: 4 * subbandHz}, 40) {
		x := testsignal.Noise(random, slices.Clone(p.x[:1024]), noise)
		offsets = append(offsets, int(math.Round(64*a.acquire(x, p.start, 0)[0].cfo)))
	}
	return offsets
}

func TestEachIntegerEstimatorDecides(t *testing.T) {
	const faint, strong = 0.01, 3 // the preamble's power is 0.03
	var earlier [][]int
	for _, estimator := range []string{"pilot", "published", "blind"} {
		for _, rolloff := range []float64{0, 0.25} {
			change := func(s *Settings) { s.Receiver.IntegerCFO, s.Receiver.FilterRolloff = estimator, rolloff }
			if offsets := firstOffsets(t, faint, change); slices.Min(offsets) != 4 || slices.Max(offsets) != 4 {
				t.Errorf("%s, roll-off %g: offsets %v, want 4", estimator, rolloff, offsets)
			}
			offsets := firstOffsets(t, strong, change)
			if slices.ContainsFunc(earlier, func(other []int) bool { return slices.Equal(other, offsets) }) {
				t.Errorf("%s, roll-off %g: it errs exactly as another choice does", estimator, rolloff)
			}
			earlier = append(earlier, offsets)
		}
	}
	hooked := firstOffsets(t, strong, func(s *Settings) {
		s.Hooks.IntegerCFO = func(c icfo.Config) (icfo.Estimator, error) { return icfo.NewPilotAided(c) }
	})
	if !slices.Equal(hooked, earlier[2]) {
		t.Error(`"published" differs from icfo.PilotAided`)
	}
}

func TestPilotGroupsSharpenTheEstimate(t *testing.T) {
	const cfo = 0.3 / 64
	eachProfile(t, func(t *testing.T, profile string) {
		l := testLink(t, profile, func(s *Settings) { s.Pilots.Groups, s.Pilots.Symbols = 40, 6 })
		r := l.Waveform.NewReceiver()
		var lead, all float64
		for _, p := range place(t, l, l.Bursts(t, 30, 300), loopback.Path{CFOHz: cfo * rateHz, Taps: []complex64{1, 0.3i}}, 5) {
			var f burst.Frame
			n, ok := r.Open(&f, p.x, burst.Candidate{CFO: cfo + 0.005/64})
			if !ok {
				t.Fatal("no header")
			}
			lead += (f.EstimateCFO - cfo) * (f.EstimateCFO - cfo)
			r.Decode(&f, p.x[:n], false)
			all += (f.EstimateCFO - cfo) * (f.EstimateCFO - cfo)
		}
		// Information on CFO grows with the cube of a group's length, so the bound falls by
		// √(1 + 39·6³/11³) = 2.7 times.
		if gain := math.Sqrt(lead / all); !(gain > 1.5) {
			t.Errorf("the groups take the RMS error down by %.1f times", gain)
		}
	})
}

// The estimate of the channel must not be what limits the flat estimator's bursts, or it
// would be judged on the flattest channels alone.
func TestFlatEstimatorDeliversThroughEchoes(t *testing.T) {
	eachProfile(t, func(t *testing.T, profile string) {
		l := testLink(t, profile, func(s *Settings) { s.Receiver.Estimator = "flat" })
		sent, path := l.Bursts(t, 10, 50), loopback.Path{CFOHz: 1.3 * subbandHz, Taps: []complex64{0.8, -0.7i, 1, 0.6i, 0, -0.4}}
		l.Expect(t, l.Air(t, sent, 400, path, wavetest.Noise(20)), sent, 1)
	})
}
