package lte

import (
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"rxd/internal/dsp/numeric"
	"rxd/internal/testkit/ltetest"
	"rxd/pipeline/burst"
)

func TestEveryMIBOfATrackedCellComesOnce(t *testing.T) {
	for name, cell := range map[string]ltetest.Cell{
		"still":        {ID: 7, Ports: 2, SFN: 1000, Start: 50, Load: 1},
		"FDD, 120 kmh": {ID: 8, Ports: 4, SFN: 1000, Start: 50, Load: 0.5, Echoes: true, DopplerHz: 90},
		"TDD, 120 kmh": {ID: 9, TDD: true, Ports: 2, SFN: 1000, Start: 50, Load: 0.5, Echoes: true, DopplerHz: 90},
	} {
		t.Run(name, func(t *testing.T) {
			const blocks = 25
			air := dongle(-5)
			frames := hear(t, Config{OffsetHz: 50e3}, air, blocks*40*milliseconds, cell)[cell.ID]
			if len(frames) != blocks {
				t.Fatalf("%d MIBs, want %d", len(frames), blocks)
			}
			for i, f := range frames {
				near(t, "SFN", float64(f.Cell.SFN), float64((cell.SFN+blockFrames*i)%sfnModulus), 0)
			}
			near(t, "clock in ppm, by the drift alone", frames[blocks-1].ClockPPM, -air.CrystalPPM, 0.1+cell.DopplerHz/100)
		})
	}
}

func TestCellsComeAndGo(t *testing.T) {
	first := ltetest.Cell{ID: 100, Ports: 2, Start: 300, Until: 400 * milliseconds}
	beside := ltetest.Cell{ID: 205, Ports: 1, Start: 7000, GainDB: -6, From: 170 * milliseconds, Until: 400 * milliseconds}
	later := ltetest.Cell{ID: 3, TDD: true, Ports: 2, Start: 11000, From: 700 * milliseconds}
	air, r := dongle(-5), newReceiver(Config{OffsetHz: 50e3}, false)
	x := air.Samples(1100*milliseconds, first, beside, later)
	good := goodByCell(play(t, r, x))
	for _, c := range []ltetest.Cell{first, beside, later} {
		frames := good[c.ID]
		if len(frames) == 0 {
			t.Fatalf("cell %d was not found", c.ID)
		}
		last := frames[len(frames)-1]
		near(t, "ms until found", float64(frames[0].Sample-int64(c.From))/milliseconds, 140, 180)
		if c.Until > 0 {
			near(t, "ms from its end to that of its last MIB", float64(last.Sample+last.Samples-int64(c.Until))/milliseconds, 0, 40)
		}
	}
	r.Receive(x, discard)
	if len(r.cells) != 1 || r.cells[0].id != later.ID {
		t.Errorf("%d cells are tracked at the end, want only the last", len(r.cells))
	}
}

// A neighbour without traffic repeats in every frame, as the lost cell's reference signals did.
func TestALostCellIsNotMistakenForItsNeighbour(t *testing.T) {
	lost := ltetest.Cell{ID: 100, Ports: 2, Start: 300, Until: 160 * milliseconds}
	neighbour := ltetest.Cell{ID: 205, Ports: 2, Start: 310, GainDB: -3}
	for _, f := range play(t, open(t, Config{OffsetHz: 50e3}, false), dongle(-30).Samples(640*milliseconds, lost, neighbour)) {
		if f.Cell.ID == lost.ID && f.Sample > 170*milliseconds && (f.OK || f.Sample > 400*milliseconds) {
			t.Fatalf("a frame at %d ms", f.Sample/milliseconds)
		}
	}
}

func TestAFailedMIBOfATrackedCellIsReported(t *testing.T) {
	cell := ltetest.Cell{ID: 44, Ports: 2}
	x, noise := ltetest.Air{Seed: *seed, Noise: 0.1}.Samples(240*milliseconds, cell), ltetest.Air{Noise: 1}.Samples(40*milliseconds)
	for at := slotSamples; at < len(noise); at += frameSamples {
		copy(x[120*milliseconds+at:], noise[at:][:slotSamples])
	}
	frames := play(t, open(t, Config{OffsetHz: 10e3}, false), x)
	near(t, "frames", float64(len(frames)), 6, 0)
	for _, f := range frames {
		if f.OK == (f.Cell.SFN == 12) || f.OK == (len(f.Payload) == 0) || f.Cell.ID != cell.ID {
			t.Errorf("%+v: OK %v with payload %x", f.Cell, f.OK, f.Payload)
		}
	}
}

// A radio can lose samples without telling.
func TestLostSamplesDoNotBendTheClock(t *testing.T) {
	for _, lost := range []int{7, 5000} {
		air := dongle(-10)
		x := air.Samples(640*milliseconds, ltetest.Cell{ID: 9, Ports: 2})
		frames := goodByCell(play(t, open(t, Config{CarrierHz: testCarrierHz}, false), slices.Delete(x, 250*milliseconds, 250*milliseconds+lost)))[9]
		near(t, "MIBs", float64(len(frames)), 15, 2)
		near(t, "clock in ppm", frames[len(frames)-1].ClockPPM, -air.CrystalPPM, 0.3)
	}
}

func TestACellThatStartsWithinAWindowGetsItsClock(t *testing.T) {
	for _, noiseDB := range []float64{math.Inf(-1), -20, 0} {
		for _, from := range []int{20, 45, 58, 66} {
			air := dongle(noiseDB)
			frames := play(t, open(t, Config{OffsetHz: 50e3}, false), air.Samples(170*milliseconds, ltetest.Cell{ID: 9, Ports: 2, From: from * milliseconds}))
			if len(frames) < 3 {
				t.Errorf("%d MIBs from %d ms", len(frames), from)
			}
			for i, f := range frames {
				if !math.IsNaN(f.ClockPPM) || i == len(frames)-1 {
					near(t, "clock in ppm", f.ClockPPM, -air.CrystalPPM, 3)
				}
			}
		}
	}
}

func TestAStreamOwesNothingToTheLast(t *testing.T) {
	before := dongle(-10).Samples(130*milliseconds, ltetest.Cell{ID: 1, Ports: 4, Start: 99, Load: 1})
	x := ltetest.Air{Seed: *seed, CFOHz: 9e3, Noise: 0.3}.Samples(100*milliseconds, ltetest.Cell{ID: 2, TDD: true, Ports: 2, Start: 12345})
	c := Config{CarrierHz: testCarrierHz}
	used := open(t, c, true)
	play(t, used, before)
	got, want := play(t, used, x), play(t, open(t, c, true), x)
	if len(want) == 0 || !slices.EqualFunc(got, want, func(a, b burst.Frame) bool {
		return a.Sample == b.Sample && a.Cell == b.Cell && a.CFO == b.CFO && reflect.DeepEqual(a.Symbols, b.Symbols)
	}) {
		t.Errorf("%d frames after a gap differ from the %d of a new receiver", len(got), len(want))
	}
}

// The last window of a stream reaches back over samples whose frames have been emitted.
func TestACellFoundAtTheEndKeepsTheOrder(t *testing.T) {
	first := ltetest.Cell{ID: 100, Ports: 2, Start: 300}
	late := ltetest.Cell{ID: 205, Ports: 2, Start: 7000, SFN: 1, From: 245 * milliseconds}
	hear(t, Config{OffsetHz: 50e3}, dongle(-10), 325*milliseconds, first, late)
}

func TestOneFrameOfAStrongCellIsEnough(t *testing.T) {
	good := hear(t, Config{CarrierHz: testCarrierHz}, dongle(-15), 11*milliseconds, ltetest.Cell{ID: 77, Ports: 2, SFN: 514, Start: 400})
	if clock := good[77][0].ClockPPM; !math.IsNaN(clock) {
		t.Errorf("a clock of %v ppm, from too few samples to show it", clock)
	}
}

// One port on a flat channel of power 1/100, and 72 of 128 carriers, give the references.
func TestMeasurements(t *testing.T) {
	const gainDB, elementSNRdB = -20, 15
	occupiedDB := 10 * math.Log10(72.0/128)
	x := dongle(gainDB-elementSNRdB).Samples(80*milliseconds, ltetest.Cell{ID: 11, Ports: 1, Start: 20, GainDB: gainDB, Load: 1})
	f := play(t, open(t, Config{CarrierHz: testCarrierHz}, true), x)[0]
	near(t, "clock in ppm, by the shared crystal", f.ClockPPM, -47, 0.005)
	near(t, "power", f.PowerDBFS, gainDB+occupiedDB, 0.2)
	near(t, "SNR", f.SNRdB, elementSNRdB+occupiedDB, 0.5)
	near(t, "EVM", f.EVMdB, -elementSNRdB, 0.5)
	near(t, "samples", float64(f.Samples), 76800*(1+47*ppm), 1)
	near(t, "symbols", float64(len(f.Symbols)), 960, 0)
	var miss, evm float64
	for _, v := range f.Symbols {
		miss += numeric.Abs2(complex(math.Abs(float64(real(v))), math.Abs(float64(imag(v)))) - (1+1i)/math.Sqrt2)
	}
	near(t, "the symbols' distance from QPSK", 10*math.Log10(miss/960), f.EVMdB, 0.01)
	near(t, "subbands", float64(len(f.Response)), 128, 0)
	for i, h := range f.Response {
		want := 0.0
		if k := i - 64; k != 0 && numeric.Abs(k) <= 36 {
			want = 0.01
		}
		near(t, "response's power", float64(numeric.Power(h)), want, want/4)
		evm += float64(f.SubbandEVM[i]) / 72
	}
	near(t, "mean EVM of the subbands", 10*math.Log10(evm), f.EVMdB, 0.3)
}

func TestHostileSamplesHarmNothing(t *testing.T) {
	rng := rand.New(rand.NewPCG(*seed, 3))
	clean := dongle(-10).Samples(250*milliseconds, ltetest.Cell{ID: 400, Ports: 2})
	r := open(t, Config{CarrierHz: testCarrierHz}, true)
	for name, sample := range map[string]func(i int) complex64{
		"zeros":    func(int) complex64 { return 0 },
		"DC":       func(int) complex64 { return 1 },
		"denormal": func(int) complex64 { return 1e-42 },
		"huge":     func(int) complex64 { return complex(math.MaxFloat32*rng.Float32(), -math.MaxFloat32) },
		"impulses": func(i int) complex64 { return complex(float32(max(1-i%halfFrameSamples, 0))*1e7, 0) },
	} {
		x := slices.Clone(clean)
		for i := 90 * milliseconds; i < 165*milliseconds; i++ {
			x[i] = sample(i)
		}
		good := goodByCell(play(t, r, x))
		if frames := good[400]; len(good) != 1 || len(frames) == 0 || frames[len(frames)-1].Sample < 190*milliseconds {
			t.Errorf("%s: %d cells, and %d MIBs of the true one", name, len(good), len(frames))
		}
		if frames := play(t, r, x[90*milliseconds:165*milliseconds]); len(frames) > 0 {
			t.Errorf("%s alone gave %+v", name, frames[0].Cell)
		}
	}
	for _, n := range []int{0, 1, fftSize, halfFrameSamples + fftSize} {
		play(t, r, clean[:n])
	}
}

func TestSteadyStateDoesNotAllocate(t *testing.T) {
	x := ltetest.Air{Seed: *seed, Noise: 0.1}.Samples(windowHop, ltetest.Cell{ID: 6, Ports: 2}, ltetest.Cell{ID: 70, Ports: 4, Start: 5000})
	r := open(t, Config{OffsetHz: 10e3}, true)
	stream := func() {
		for range 4 {
			r.Receive(x, discard)
		}
		r.End(discard)
	}
	stream()
	if allocs := testing.AllocsPerRun(1, stream); allocs > 0 {
		t.Errorf("%v allocations", allocs)
	}
}
