package lte

import (
	"bytes"
	"flag"
	"maps"
	"math"
	"slices"
	"testing"

	"rxd/internal/testkit/ltetest"
	"rxd/pipeline/burst"
	"rxd/pipeline/continuous"
)

var (
	seed   = flag.Uint64("seed", 1, "the seed of channels, traffic and noise")
	trials = flag.Int("trials", 6, "the number of trials in the statistical tests")
)

const (
	testCarrierHz = 806e6
	milliseconds  = subframeSamples
)

// dongle is a receiver with a poor crystal, tuned to the carrier.
func dongle(noiseDB float64) ltetest.Air {
	return ltetest.Air{Seed: *seed, CrystalPPM: 47, Noise: math.Pow(10, noiseDB/10)}.Tuned(testCarrierHz, testCarrierHz)
}

func open(t testing.TB, c Config, detail bool) continuous.Receiver {
	t.Helper()
	w, err := New(c)
	if err != nil {
		t.Fatal(err)
	}
	return w.NewReceiver(detail)
}

func discard(*burst.Frame) {}

// play gives the receiver one stream, and checks that its frames are in order and within it.
func play(t testing.TB, r continuous.Receiver, x []complex64) (frames []burst.Frame) {
	t.Helper()
	emit := func(f *burst.Frame) {
		if f.Sample < 0 || f.Samples <= 0 || f.Sample+f.Samples > int64(len(x)) || len(frames) > 0 && f.Sample < frames[len(frames)-1].Sample {
			t.Errorf("cell %d: %d samples from %d are out of order, or not among the %d", f.Cell.ID, f.Samples, f.Sample, len(x))
		}
		kept := *f
		kept.Payload, kept.Symbols = slices.Clone(f.Payload), slices.Clone(f.Symbols)
		kept.Response, kept.SubbandEVM = slices.Clone(f.Response), slices.Clone(f.SubbandEVM)
		frames = append(frames, kept)
	}
	for step := range slices.Chunk(x, burst.Step) {
		r.Receive(step, emit)
	}
	r.End(emit)
	return frames
}

func goodByCell(frames []burst.Frame) map[int][]burst.Frame {
	good := map[int][]burst.Frame{}
	for _, f := range frames {
		if f.OK {
			good[f.Cell.ID] = append(good[f.Cell.ID], f)
		}
	}
	return good
}

// hear receives the cells, and checks that they and no others come, each frame as it was sent.
func hear(t *testing.T, c Config, air ltetest.Air, samples int, cells ...ltetest.Cell) map[int][]burst.Frame {
	t.Helper()
	good := goodByCell(play(t, open(t, c, false), air.Samples(samples, cells...)))
	var ids []int
	for _, cell := range cells {
		ids = append(ids, cell.ID)
		for _, f := range good[cell.ID] {
			checkFrame(t, f, air, cell)
		}
	}
	slices.Sort(ids)
	if got := slices.Sorted(maps.Keys(good)); !slices.Equal(got, ids) {
		t.Fatalf("cells %v, want %v", got, ids)
	}
	return good
}

func checkFrame(t *testing.T, f burst.Frame, air ltetest.Air, c ltetest.Cell) {
	t.Helper()
	period := frameSamples * (1 + air.CrystalPPM*ppm)
	frames := math.Round((float64(f.Sample) - c.Start) / period)
	want := burst.Cell{
		ID: c.ID, TDD: c.TDD, ExtendedPrefix: c.Extended, Ports: c.Ports,
		ResourceBlocks: []int{6, 15, 25, 50, 75, 100}[c.Bandwidth], SFN: (c.SFN + int(frames)) & 1023,
	}
	if f.Cell != want || !bytes.Equal(f.Payload, c.MIB(want.SFN)) {
		t.Errorf("%+v with MIB %x, want %+v with %x", f.Cell, f.Payload, want, c.MIB(want.SFN))
	}
	near(t, "first sample", float64(f.Sample), c.Start+frames*period, 3+c.DopplerHz/50)
	near(t, "CFO in Hz", f.CFO*RateHz, air.CFOHz, 10+c.DopplerHz)
}

func near(t testing.TB, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s: %.3f, want %.3f ± %g", what, got, want, tolerance)
	}
}
