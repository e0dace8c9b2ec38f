package suppress

import (
	"math"
	"slices"
	"testing"

	"rxd/internal/dsp/vec"
	"rxd/internal/testkit/testsignal"
	"rxd/loopback"
	"rxd/pipeline/burst"
)

// wide is the footprint of 52 subbands of 64, and narrow that of 13.
var (
	wide   = burst.Footprint{Span: 53.0 / 64, Pitch: 1.0 / 64, Fill: 52.0 / 64, Samples: 640}
	narrow = burst.Footprint{Span: 13.0 / 64, Pitch: 1.0 / 64, Fill: 13.0 / 64, Samples: 1000}
)

// run takes x through s as the pipeline does, and returns the result.
func run(s *Suppressor, x []complex64) []complex64 {
	x = slices.Clone(x)
	stream(s, x)
	return x
}

func stream(s *Suppressor, x []complex64) {
	for ; len(x) >= Step+Lookahead; x = x[Step:] {
		s.Process(x[:Step+Lookahead])
	}
	s.Flush(x)
}

func noise(seed uint64, n int) []complex64 {
	return testsignal.Noise(testsignal.Rand(seed), make([]complex64, n), 1)
}

// with returns x plus the interferers, at a sample rate of 1.
func with(t testing.TB, x []complex64, interferers ...loopback.Interferer) []complex64 {
	t.Helper()
	rx := loopback.Receiver{SNRdB: math.Inf(1)}
	copy(rx.Interferers[:], interferers)
	c, err := loopback.NewChannel(loopback.ChannelConfig{RateHz: 1, Seed: 1, Receiver: rx}, nil)
	if err != nil {
		t.Fatal(err)
	}
	y := c.Flush(c.Gap(nil, len(x)))[:len(x)]
	vec.AddScaled(y, x, 1)
	return y
}

func errorDB(got, want []complex64) float64 {
	got = slices.Clone(got)
	vec.AddScaled(got, want, -1)
	return 10 * math.Log10(float64(vec.Energy(got)/vec.Energy(want)))
}

var (
	fsk      = loopback.Interferer{Kind: loopback.FSK, PowerDB: 20, FreqHz: 0.17, WidthHz: 0.04}
	chirps   = loopback.Interferer{Kind: loopback.Chirps, PowerDB: 20, FreqHz: -0.2, WidthHz: 0.05}
	packets  = loopback.Interferer{Kind: loopback.Noise, PowerDB: 20, FreqHz: -0.35, WidthHz: 0.03, OnSeconds: 3000, OffSeconds: 9000}
	impulses = loopback.Interferer{Kind: loopback.Impulses, PowerDB: 30, OffSeconds: 1000}
	pulses   = loopback.Interferer{Kind: loopback.Noise, PowerDB: 20, WidthHz: 1, OnSeconds: 150, OffSeconds: 8000}
)

// What is cut of the wanted signal is an error too, so the least is the share of the band or
// of the time that the interferer takes. Each limit is 4 to 5 dB above that share.
func TestInterferenceIsRemoved(t *testing.T) {
	clean := noise(1, 40*Step+777)
	hopping := fsk
	hopping.OnSeconds, hopping.HopHz = 2000, 0.3
	for name, tc := range map[string]struct {
		interferers []loopback.Interferer
		limitDB     float64
	}{
		"FSK": {[]loopback.Interferer{fsk}, -9}, "chirps": {[]loopback.Interferer{chirps}, -8},
		"packets": {[]loopback.Interferer{packets}, -15}, "hopping": {[]loopback.Interferer{hopping}, -7},
		"impulses": {[]loopback.Interferer{impulses}, -17}, "pulses": {[]loopback.Interferer{pulses}, -13},
		"all at once": {[]loopback.Interferer{fsk, chirps, packets, impulses}, -4},
	} {
		got := errorDB(run(New(Config{Footprint: wide}), with(t, clean, tc.interferers...)), clean)
		if t.Logf("%s: %.1f dB", name, got); !(got < tc.limitDB) {
			t.Errorf("%s: want under %g dB", name, tc.limitDB)
		}
	}
}

func TestWantedSignalsPassUntouched(t *testing.T) {
	n := 60*Step + 99
	steps := noise(2, n)
	for i := range steps { // bursts of the least length, 60 dB over the noise
		if i%1777 < wide.Samples {
			steps[i] *= 1000
		}
	}
	user := with(t, noise(3, n), loopback.Interferer{Kind: loopback.Noise, PowerDB: 30, FreqHz: 0.23, WidthHz: narrow.Span, OnSeconds: 3000, OffSeconds: 2000})
	for name, tc := range map[string]struct {
		footprint burst.Footprint
		x         []complex64
	}{
		"noise": {wide, noise(4, n)}, "silence": {wide, make([]complex64, n)}, "strong short bursts": {wide, steps},
		"a narrow user": {narrow, user}, "no footprint": {burst.Footprint{}, with(t, noise(5, n), chirps, impulses)},
	} {
		s := New(Config{Footprint: tc.footprint})
		if got, r := run(s, tc.x), s.Report(); !slices.Equal(got, tc.x) || len(r.Signals) > 0 || r.Blanked > 0 {
			t.Errorf("%s: changed by %.1f dB, with the report %+v", name, errorDB(got, tc.x), r)
		}
	}
	if slices.Equal(run(New(Config{Footprint: wide}), user), user) {
		t.Error("beside a wide waveform, the narrow user should count as interference")
	}
}

// The reference values are the interferers' own settings.
func TestReportGivesPlaceAndStrength(t *testing.T) {
	weak := packets
	weak.PowerDB = 10
	x := with(t, noise(6, 200*Step), fsk, weak, impulses)
	vec.AddScaled(x, carrier(len(x), 0.4), 3)
	for _, keep := range []bool{false, true} {
		s := New(Config{Footprint: wide, KeepNarrowband: keep, KeepImpulses: keep})
		if untouched := slices.Equal(run(s, x), x); untouched != keep {
			t.Errorf("keep %v: untouched is %v", keep, untouched)
		}
		r := s.Report()
		if len(r.Signals) != 3 {
			t.Fatalf("keep %v: %+v, want three signals", keep, r)
		}
		for i, want := range []Signal{{fsk.FreqHz, fsk.WidthHz, 100, 1}, {0.4, 0.01, 9, 1}, {weak.FreqHz, weak.WidthHz, 10, 0.25}} {
			got := r.Signals[i]
			if !(math.Abs(got.Frequency-want.Frequency) < 0.004 && math.Abs(got.Width-want.Width) < 0.017 &&
				math.Abs(10*math.Log10(got.Power/want.Power)) < 1.2 && math.Abs(got.Duty-want.Duty) < 0.08) {
				t.Errorf("keep %v: %+v, want %+v", keep, got, want)
			}
		}
		// Under the kept FSK, an impulse stands out too little.
		if !keep && !(r.Blanked > 0.003 && r.Blanked < 0.02) {
			t.Errorf("%g blanked, want about 7 samples in 1000", r.Blanked)
		}
		if r := s.Report(); len(r.Signals) > 0 || r.Blanked > 0 {
			t.Errorf("the next report is %+v, want it empty", r)
		}
	}
}

func carrier(n int, frequency float64) []complex64 {
	x := slices.Repeat([]complex64{1}, n)
	vec.Rotate(x, x, 0, frequency)
	return x
}

func TestEachKindCanBeKept(t *testing.T) {
	clean := noise(7, 10*Step)
	dc := slices.Clone(clean)
	vec.AddScaled(dc, carrier(len(dc), 0), 10)
	for name, tc := range map[string]struct {
		cfg Config
		x   []complex64
	}{
		"DC": {Config{KeepDC: true}, dc}, "narrowband": {Config{KeepNarrowband: true}, with(t, clean, fsk)},
		"impulses": {Config{KeepImpulses: true}, with(t, clean, pulses)},
	} {
		tc.cfg.Footprint = wide
		// A pulse's edge can pass for a narrowband click, so kept need not mean exact.
		if kept, removed := errorDB(run(New(tc.cfg), tc.x), tc.x), errorDB(run(New(Config{Footprint: wide}), tc.x), tc.x); !(kept < -30 && removed > -6) {
			t.Errorf("%s: changed by %.1f dB when kept, and otherwise by %.1f", name, kept, removed)
		}
	}
}

func TestFlushStartsAfreshAtAnyLength(t *testing.T) {
	x, used := with(t, noise(8, 3*Step), fsk, impulses), New(Config{Footprint: wide})
	for _, n := range []int{0, 1, 15, 511, Step - 1, Step, Step + Lookahead - 1, Step + Lookahead, 2*Step + Lookahead + 1, 3 * Step} {
		if !slices.Equal(run(used, x[:n]), run(New(Config{Footprint: wide}), x[:n])) {
			t.Errorf("a stream of %d samples depends on the one before", n)
		}
	}
	work := slices.Clone(x)
	if allocs := testing.AllocsPerRun(3, func() { copy(work, x); stream(used, work); used.Report() }); allocs != 0 {
		t.Errorf("%v allocations, want 0", allocs)
	}
}

func BenchmarkSuppressor(b *testing.B) {
	clean := noise(1, 16*Step)
	bursts := slices.Clone(clean)
	for i := range bursts {
		if i%3500 < 3200 {
			bursts[i] *= 10
		}
	}
	for name, x := range map[string][]complex64{"noise": clean, "bursts": bursts, "FSK": with(b, clean, fsk), "impulses": with(b, clean, impulses)} {
		b.Run(name, func(b *testing.B) {
			s, work := New(Config{Footprint: wide}), slices.Clone(x)
			for b.Loop() {
				copy(work, x)
				stream(s, work)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*len(x)), "ns/sample")
		})
	}
}

// One burst of multicarrier data in some thousands has a peak 13 dB over its mean.
func TestRarePeaksOfTheSignalStay(t *testing.T) {
	x := noise(9, 100*Step)
	for at := 500; at < len(x); at += 1000 {
		x[at] = complex(float32(math.Pow(10, 13.0/20)), 0)
	}
	s := New(Config{Footprint: wide})
	run(s, x)
	if peaks := len(x) / 1000; s.Blanked() > peaks/50 {
		t.Errorf("%d samples were blanked at %d peaks", s.Blanked(), peaks)
	}
}
