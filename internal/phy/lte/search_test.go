package lte

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"rxd/internal/testkit/ltetest"
)

func TestEveryKindOfCellIsFound(t *testing.T) {
	rng := rand.New(rand.NewPCG(*seed, 1))
	for _, l := range layouts {
		for _, ports := range portCounts {
			cell := ltetest.Cell{
				ID: rng.IntN(groups * sectors), TDD: l.tdd, Extended: l.extended, Ports: ports, Bandwidth: rng.IntN(6), Spare: rng.IntN(1024),
				SFN: rng.IntN(1024), Start: rng.Float64() * frameSamples, Load: 0.5, Echoes: true,
			}
			air := ltetest.Air{Seed: rng.Uint64(), CrystalPPM: 200*rng.Float64() - 100, Noise: 2}.Tuned(testCarrierHz, testCarrierHz)
			t.Run(fmt.Sprintf("%+v %d ports", l, ports), func(t *testing.T) {
				frames := hear(t, Config{CarrierHz: testCarrierHz}, air, 80*milliseconds, cell)[cell.ID]
				near(t, "MIBs", float64(len(frames)), 2.5, 0.5)
				near(t, "clock in ppm", frames[0].ClockPPM, -air.CrystalPPM, 3)
			})
		}
	}
}

// Behind a converter, or off the carrier, the offset says nothing of the sample clock.
func TestOffsetAndClockAreSearchedApart(t *testing.T) {
	cell := ltetest.Cell{ID: 68, TDD: true, Ports: 2, Start: 9000.3}
	for _, c := range []struct {
		Config
		cfoHz, crystalPPM float64
	}{
		{Config{}, 249e3, 120}, {Config{}, -249e3, -120},
		{Config{CarrierHz: 2645e6}, -264e3, 35}, {Config{OffsetHz: MaxOffsetHz}, 415e3, 0},
	} {
		air := ltetest.Air{Seed: *seed, CFOHz: c.cfoHz, CrystalPPM: c.crystalPPM, Noise: 1}
		near(t, "clock in ppm", hear(t, c.Config, air, 80*milliseconds, cell)[cell.ID][0].ClockPPM, -c.crystalPPM, 1)
	}
}

func TestOffsetsBeyondTheRangeAreNotSearched(t *testing.T) {
	x := ltetest.Air{CFOHz: 130e3, Noise: 0.1}.Samples(40*milliseconds, ltetest.Cell{ID: 5, Ports: 1})
	for c, want := range map[Config]bool{{CarrierHz: 800e6}: false, {CarrierHz: 1400e6}: true, {CarrierHz: 806}: true, {CarrierHz: 70e6}: true, {OffsetHz: 100e3}: false} {
		if got := len(play(t, open(t, c, false), x)) > 0; got != want {
			t.Errorf("%+v: found %v, want %v", c, got, want)
		}
	}
	for _, c := range []Config{{CarrierHz: -1}, {OffsetHz: MaxOffsetHz + 1}, {OffsetHz: math.NaN()}} {
		if _, err := New(c); err == nil {
			t.Errorf("%+v was accepted", c)
		}
	}
}

// At -11 dB an element, a whole block has an Eb/N0 of 2.8 dB, and one frame of -3.2 dB.
func TestFourFramesCombineIntoAMIB(t *testing.T) {
	for _, tdd := range []bool{false, true} {
		cell := ltetest.Cell{ID: 301, TDD: tdd, Ports: 1, SFN: 1021, Start: 700}
		hear(t, Config{CarrierHz: testCarrierHz}, dongle(11), 80*milliseconds, cell)
	}
}

func TestCellsUnderStrongerOnesAreFound(t *testing.T) {
	for name, cells := range map[string][]ltetest.Cell{
		"sectors of one mast": {
			{ID: 30, Ports: 2, Start: 5000}, {ID: 31, Ports: 2, Start: 5000, GainDB: -12}, {ID: 32, Ports: 2, Start: 5000.4, GainDB: -22},
		},
		"one PSS for all": {
			{ID: 21, TDD: true, Ports: 2, Start: 100}, {ID: 60, TDD: true, Ports: 4, Start: 101, GainDB: -8}, {ID: 354, TDD: true, Ports: 1, Start: 103, GainDB: -18},
		},
		"apart in time": {
			{ID: 277, Ports: 4, Start: 587, Multicast: true}, {ID: 12, Ports: 2, Extended: true, Start: 1200.5, SFN: 6, GainDB: -25},
		},
	} {
		t.Run(name, func(t *testing.T) {
			for i := range cells {
				cells[i].Echoes = true
			}
			hear(t, Config{CarrierHz: testCarrierHz}, dongle(-30), 80*milliseconds, cells...)
		})
	}
}

// What is left of a strong cell repeats in every frame, as noise does not. No cell may be
// decoded from it, not even one that would wait to be confirmed.
func TestSubtractionLeavesNoGhost(t *testing.T) {
	rng := rand.New(rand.NewPCG(*seed, 2))
	for trial := range *trials {
		l := layouts[trial%len(layouts)]
		cell := ltetest.Cell{
			ID: rng.IntN(groups * sectors), TDD: l.tdd, Extended: l.extended, Ports: portCounts[trial%len(portCounts)],
			Start: rng.Float64() * frameSamples, Echoes: true, DopplerHz: float64(rng.IntN(2) * 40),
		}
		air := dongle(-60)
		air.Seed = rng.Uint64()
		r := newReceiver(Config{CarrierHz: testCarrierHz, OffsetHz: 50e3}, false)
		r.Receive(air.Samples(windowSamples, cell), discard)
		if len(r.cells) != 1 || r.cells[0].id != cell.ID {
			t.Errorf("%d cells from %+v", len(r.cells), cell)
		}
	}
}

func TestNoiseHasNoCell(t *testing.T) {
	r := open(t, Config{CarrierHz: testCarrierHz}, false)
	for trial := range uint64(*trials) {
		if frames := play(t, r, ltetest.Air{Seed: *seed<<32 + trial, Noise: 1}.Samples(80*milliseconds)); len(frames) > 0 {
			t.Fatalf("noise gave %+v", frames[0].Cell)
		}
	}
}
