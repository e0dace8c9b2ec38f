package app

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"rxd/internal/phy/lte"
	"rxd/internal/phy/lte/crystal"
	"rxd/internal/report/output"
	"rxd/internal/report/progress"
	"rxd/internal/settings/setting"
)

// A cellRow is a cell that a calibration found.
type cellRow struct {
	Type string `json:"type"`
	Band int    `json:"band,omitzero"`
	// FreqHz is its carrier, or 0 if the tuning is not known.
	FreqHz float64 `json:"freq_hz,omitzero"`
	output.CellStats
}

type cellHeading struct{}

func (cellHeading) line() string {
	return "band\tMHz\tcell\tduplex\tprefix\tports\tblocks\tMIBs\tSNR dB"
}

func (r cellRow) line() string {
	band, mhz := "-", "-"
	if r.Band != 0 {
		band = fmt.Sprint(r.Band)
	}
	if r.FreqHz != 0 {
		mhz = setting.Mega(r.FreqHz)
	}
	return fmt.Sprintf("%s\t%s\t%d\t%s\t%s\t%d\t%d\t%d\t%.1f",
		band, mhz, r.ID, strings.ToUpper(r.Duplex), r.Prefix, r.Ports, r.ResourceBlocks, r.FramesOK, r.SNRdB)
}

// A crystalRow is the result of a calibration. docs/lte.md defines its fields.
type crystalRow struct {
	Type       string  `json:"type"`
	CrystalPPM float64 `json:"crystal_ppm"`
	DriftPPM   float64 `json:"drift_ppm"`
	CarrierHz  float64 `json:"carrier_hz,omitzero"`
}

func (r crystalRow) line() string {
	return fmt.Sprintf("the crystal is off by %+.2f ppm: use --ppm %g", r.CrystalPPM, math.Round(r.CrystalPPM*10)/10+0)
}

// estimate returns the whole error of the crystal, with what the radio already corrects.
func (k *calibration) estimate(o *observation) crystal.Estimate {
	e, _ := o.estimator.Estimate(o.expectedHz)
	if !isRecording(k.c.Source.Name) {
		e.PPM += k.c.Radio.PPM
		e.DriftPPM += k.c.Radio.PPM
	}
	return e
}

// report prints the cells, and the crystal's error by the carrier with the best of them.
func (k *calibration) report() error {
	best := slices.MaxFunc(k.carriers, func(a, b observation) int { return cmp.Compare(a.stats.Cells[0].SNRdB, b.stats.Cells[0].SNRdB) })
	e := k.estimate(&best)
	k.qualify(&best, e)
	var rows []row
	for _, o := range k.carriers {
		freqHz := k.estimate(&o).CarrierHz
		if freqHz == 0 && o.expectedHz != 0 {
			freqHz = crystal.RasterHz * math.Round(o.apparentHz()*(1+(e.PPM-k.c.Radio.PPM)*1e-6)/crystal.RasterHz)
		}
		for _, cell := range o.stats.Cells {
			rows = append(rows, cellRow{"cell", o.band, freqHz, cell})
		}
	}
	hundredths := func(ppm float64) float64 { return math.Round(ppm*100)/100 + 0 } // adding 0 turns -0 into 0
	result := crystalRow{"summary", hundredths(e.PPM), hundredths(e.DriftPPM), e.CarrierHz}
	if !k.text(k.c) {
		k.log.Info(result.line())
		return printRows(k.App, k.c, append(rows, result)...)
	}
	if err := printRows(k.App, k.c, slices.Insert(rows, 0, row(cellHeading{}))...); err != nil {
		return err
	}
	_, err := fmt.Fprintf(k.stdout, "\n%s\n", progress.Wrap("", result.line()))
	return err
}

// qualify tells what the user should know about an estimate.
func (k *calibration) qualify(o *observation, e crystal.Estimate) {
	brief := ""
	if o.stats.Seconds < crystal.SettledSeconds {
		brief = fmt.Sprintf(", which is good to about 1 ppm in less than %d s of signal", crystal.SettledSeconds)
	}
	switch {
	case o.expectedHz == 0:
		k.log.Warnf("the recording does not state its frequency (--freq gives it): this result is by the frames' drift alone%s", brief)
	case e.CarrierHz == 0:
		k.log.Warnf("no LTE channel fits both the carrier's offset and the frames' drift, as behind a frequency converter: "+
			"this result is by the drift alone%s", brief)
	case o.band == 0 && e.CarrierHz != o.expectedHz:
		k.log.Infof("the frames' drift shows that the carrier is at %s MHz, not %s", setting.Mega(e.CarrierHz), setting.Mega(o.expectedHz))
	}
}

// noCell returns the error that says what to try.
func (k *calibration) noCell(scanned bool) error {
	// An 8-bit radio's own rounding lies near -47 dBFS.
	const faintDBFS, heavyClipping = -38, 0.01
	var tries []string
	switch {
	case k.clipping > heavyClipping:
		tries = append(tries, fmt.Sprintf("a lower --gain, since up to %.0f%% of the samples clipped", 100*k.clipping))
	case k.loudestDBFS < faintDBFS:
		tries = append(tries, "a higher --gain, since the signal is faint")
	}
	const antenna = "the antenna upright at a window, and about 9 cm long"
	switch {
	case isRecording(k.c.Source.Name):
		tries = append(tries, fmt.Sprintf("%.0f ms or more with a downlink carrier within %.0f kHz of the centre or of --offset",
			1e3*lte.SearchSeconds, lte.MaxOffsetHz/1e3), "the true --rate and --format", "--swap-iq")
	case scanned:
		tries = append(tries, antenna, "a --band that your operators use (`rxd calibrate --help` lists them)")
	default:
		tries = append(tries, antenna, "no --freq, to scan the bands")
	}
	return errors.New("no LTE cell was found: try " + strings.Join(tries, "; "))
}
