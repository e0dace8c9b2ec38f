package output

import (
	"strings"
	"testing"

	"rxd/pipeline"
	"rxd/pipeline/burst"
	"rxd/radio"
)

func mib(seconds float64, c burst.Cell, snr float64) *pipeline.Frame {
	f := burstAt(seconds, 0, []byte{0x68, 0x54, 0})
	f.SeqModulus, f.FEC, f.Cell, f.SNRdB, f.CFOHz, f.ClockPPM = 0, "", c, snr, -8000, -10
	return f
}

// hearCells gives two seconds of cell 7, half of whose MIBs fail, with cell 301 in the first
// and only failures of cell 9.
func hearCells(r *rig) {
	for tenth := 1; tenth <= 20; tenth++ {
		seconds := float64(tenth-1) / 10
		failed := mib(seconds, burst.Cell{ID: 9, Ports: 1}, -9)
		failed.OK = false
		r.frames(mib(seconds, burst.Cell{ID: 7, Ports: 2, ResourceBlocks: 50, SFN: 4 * tenth}, 3), failed)
		failed.Cell.ID = 7
		r.frames(failed)
		if tenth <= 5 {
			r.frames(mib(seconds, burst.Cell{ID: 301, TDD: true, ExtendedPrefix: true, Ports: 4, ResourceBlocks: 100}, 12))
		}
		must(r.t, r.Tick(tickAt(tenth)))
	}
}

func TestCellRecords(t *testing.T) {
	r := newRig(t.Context(), t, Config{Monitor: NewCellMonitor()})
	hearCells(r)
	frames := r.lines("frame")
	equal(t, frames[0], strings.Contains(frames[0], `"cell_id":7,"duplex":"fdd","prefix":"normal","ports":2,"resource_blocks":50,"sfn":4,`), true)
	equal(t, frames[3], strings.Contains(frames[3], `"cell_id":301,"duplex":"tdd","prefix":"extended","ports":4,"resource_blocks":100,"sfn":0,`), true)
	for i, line := range append(r.written("stats"), r.written("summary")...) {
		var got [2][2]int64
		for k, c := range decode[Stats](t, line).Cells {
			got[k] = [2]int64{int64(c.ID), c.FramesOK}
		}
		equal(t, "cells and their MIBs", got, [][2][2]int64{{{301, 5}, {7, 10}}, {{7, 10}}, {{301, 5}, {7, 20}}}[i])
		for _, misleading := range []string{"loss", "throughput_bps", "noise_dbfs"} {
			equal(t, misleading, strings.Contains(line, misleading), false)
		}
	}
}

// A crystal that is e fast shows a carrier F at F/(1+e): 8 kHz low at 796 MHz is 10.05 ppm.
func TestCrystalIncludesWhatTheRadioCorrects(t *testing.T) {
	r := newRig(t.Context(), t, Config{Monitor: NewCellMonitor(), Source: radio.Info{FreqHz: 795e6}, OffsetHz: 1e6, PPM: 20})
	hearCells(r)
	must(t, r.Gap(&pipeline.Gap{Gap: radio.Gap{Cause: radio.CauseRetuned, Tuning: &radio.Tuning{FreqHz: 795e6, PPM: 30}}}))
	f := mib(2, burst.Cell{ID: 7, Ports: 2}, 3)
	f.CFOHz, f.ClockPPM = -80, 0
	r.frames(f)
	equal(t, "after a change of ppm", r.summary().CrystalPPM, 30.1)
	equal(t, "before it", decode[Stats](t, r.written("stats")[0]).CrystalPPM, 30.05)
}

func TestCellText(t *testing.T) {
	r := newRig(t.Context(), t, Config{Monitor: NewCellMonitor(), Text: true})
	hearCells(r)
	must(t, r.Close())
	equal(t, "text", r.stdout.String(), `   0.0000  found cell 7: FDD, normal prefix, 2 ports, 50 resource blocks
   0.0000  found cell 301: TDD, extended prefix, 4 ports, 100 resource blocks
      1 s  -- cell 301 at 12 dB, cell 7 at 3 dB, crystal +10.0 ppm, load 0%
      2 s  -- cell 7 at 3 dB, lost cell 301, crystal +10.0 ppm, load 0%

Cell summary
  signal      2.000 s, 4800000 samples, power -20.0 dBFS
  cells       2, 25 good MIBs
  crystal     +10.00 ppm: give this radio --ppm 10.0
  receiver    load 0.0% of a core

  cell duplex prefix   ports blocks    MIBs SNR dB EVM dB   CFO Hz clock ppm
   301 TDD    extended     4    100       5   12.0      -    -8000     -10.0
     7 FDD    normal       2     50      20    3.0      -    -8000     -10.0
`)
}
