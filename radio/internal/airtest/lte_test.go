//go:build unix

package airtest

import (
	"encoding/json"
	"math"
	"strings"
	"syscall"
	"testing"

	"rxd/internal/testkit/ltetest"
)

// With this crystal, 40 ms are a whole number of samples at every radio's rate, so the
// repeated air keeps its timing.
const (
	crystalPPM   = 78.125
	blockSeconds = 0.04 * (1 + crystalPPM*1e-6)
)

var tunableSources = append([]string{"soapy:driver=rtlsdr"}, sources...)

// hearCell lets the radio hear cell 301, on a carrier that its crystal displaces.
func (s *station) hearCell(carrierHz float64) {
	cell := ltetest.Cell{ID: 301, Ports: 2, Bandwidth: 3, SFN: 400, GainDB: 26, Load: 0.3}
	var block []complex128
	for _, x := range (ltetest.Air{CrystalPPM: crystalPPM}).Samples(int(math.Round(blockSeconds*ltetest.RateHz)), cell) {
		block = append(block, complex128(x))
	}
	set := s.tuned()
	b := broadcast{freqHz: carrierHz / (1 + crystalPPM*1e-6), rateHz: math.Round(set["rate"])}
	for n := range int(math.Round(blockSeconds * b.rateHz)) { // a HackRF's band is wider
		b.samples = append(b.samples, lowPass(block, float64(n)*ltetest.RateHz/b.rateHz, 1))
	}
	s.radio.Hear(b.heardBy(set)[:2*len(b.samples)])
}

// checkCrystal expects cell 301 in the output of a program that has ended, and the crystal's
// error in its last record.
func (p *process) checkCrystal(tolerance float64) {
	p.t.Helper()
	lines := strings.Split(strings.TrimSpace(p.stdout.from(0)), "\n")
	var last struct {
		PPM float64 `json:"crystal_ppm"`
	}
	if err := json.Unmarshal([]byte(lines[len(lines)-1]), &last); err != nil || !(math.Abs(last.PPM-crystalPPM) <= tolerance) {
		p.t.Errorf("%v ppm (%v), want %v", last.PPM, err, crystalPPM)
	}
	if !strings.Contains(p.stdout.from(0), `"cell_id":301`) {
		p.t.Error("the cell is not listed")
	}
}

func TestLTEThroughADongle(t *testing.T) {
	s := newStation(t, "rtlsdr")
	p := s.run(t, "--profile lte --freq 806M")
	s.hearCell(806e6)
	for range 10 {
		p.awaitPayloads([]string{"699000"}) // 50 resource blocks, SFN 400
	}
	p.stop(syscall.SIGINT).checkCrystal(1) // the tuner's steps may be all of that
}

func TestCalibrateEachRadio(t *testing.T) {
	for _, source := range tunableSources {
		t.Run(source, func(t *testing.T) {
			s := newStation(t, source)
			// The first run shows how the radio gets tuned, so that the second has its air from the start.
			flags := " --bias-tee --freq 805.9M --source " + s.source
			first := start(t, s.bus, "run --profile lte"+flags)
			s.hearCell(806e6)
			first.stop(syscall.SIGINT)
			p := start(t, s.bus, "calibrate"+flags).wait(0)
			p.checkCrystal(0.3)
			p.says("the carrier is at 806 MHz")
		})
	}
}

func TestCalibrateScansWithEachRadio(t *testing.T) {
	for _, source := range tunableSources {
		t.Run(source, func(t *testing.T) {
			s := newStation(t, source)
			start(t, s.bus, "calibrate --band 72 --source "+s.source).wait(1).says("scanning 5 MHz", "no LTE cell was found: try a higher --gain")
			if hz := s.radio.Settings()["freq"]; hz < 462e6 || hz > 466e6 {
				t.Errorf("the scan ended at %v Hz", hz)
			}
		})
	}
}
