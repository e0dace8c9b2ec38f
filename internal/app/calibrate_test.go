package app

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/synctest"

	"rxd/internal/dsp/vec"
	"rxd/internal/settings"
	"rxd/internal/testkit/ltetest"
	"rxd/radio"
)

// A cellRadio hears a cell near each of some carriers, through one crystal, and else nothing.
type cellRadio struct {
	carriers   map[float64]int // the cell on each
	crystalPPM float64
	// It cannot tune from holeHz[0] to holeHz[1].
	holeHz [2]float64
	tuning radio.Tuning
	tuned  []float64
	gap    *radio.Gap
	air    []byte
}

func (r *cellRadio) Info() radio.Info {
	return radio.Info{Name: "the radio", Format: radio.CS8, RateHz: ltetest.RateHz, FreqHz: openingHz, Live: true}
}
func (*cellRadio) Close() error                   { return nil }
func (r *cellRadio) Tuning() radio.Tuning         { return r.tuning }
func (*cellRadio) Reach() (lowHz, highHz float64) { return 26e6, 1766e6 }

func (r *cellRadio) Tune(_ context.Context, t radio.Tuning) error {
	if t.FreqHz >= r.holeHz[0] && t.FreqHz <= r.holeHz[1] {
		return errors.New("the PLL did not lock")
	}
	r.tuning, r.tuned, r.gap, r.air = t, append(r.tuned, t.FreqHz), &radio.Gap{Cause: radio.CauseRetuned, Tuning: &t}, nil
	for carrierHz, id := range r.carriers {
		if air := (ltetest.Air{CrystalPPM: r.crystalPPM - t.PPM, Noise: 1e-3}).Tuned(t.FreqHz, carrierHz); math.Abs(air.CFOHz) < 450e3 {
			r.air = cs8(air.Samples(20*ltetest.FrameSamples, ltetest.Cell{ID: id, Ports: 2, GainDB: -20}))
		}
	}
	return nil
}

func (r *cellRadio) Read(_ context.Context, p []byte) (int, error) {
	if gap := r.gap; gap != nil {
		r.gap = nil
		return 0, gap
	}
	clear(p)
	r.air = r.air[copy(p, r.air):]
	return len(p), nil
}

func cs8(x []complex64) []byte {
	raw := make([]byte, 2*len(x))
	vec.EncodeCS8(raw, x)
	return raw
}

// calibrate runs the command with settings given as KEY=VALUE, and with r in place of a dongle.
func calibrate(t *testing.T, r radio.Source, scan Scan, sets ...string) (stdout, log string, err error) {
	t.Helper()
	var out, logged bytes.Buffer
	a := &App{stdout: &out, log: newLogger(&logged)}
	for _, set := range sets {
		key, value, _ := strings.Cut(set, "=")
		a.Overrides = append(a.Overrides, settings.Override{Key: key, Value: value})
	}
	open := radioOpeners["rtlsdr"]
	defer func() { radioOpeners["rtlsdr"] = open }()
	radioOpeners["rtlsdr"] = func(_ *App, _ context.Context, c *settings.Config, _ string) (*input, error) {
		if r, ok := r.(*cellRadio); ok {
			r.tuning = radio.Tuning{FreqHz: c.Source.FreqHz, PPM: c.Radio.PPM}
		}
		return &input{Source: r}, nil
	}
	err = a.Calibrate(t.Context(), scan)
	return out.String(), logged.String(), err
}

type foundCell struct {
	Band   int
	FreqHz float64 `json:"freq_hz"`
	ID     int     `json:"cell_id"`
}

func checkCalibration(t *testing.T, stdout string, ppm float64, want ...foundCell) {
	t.Helper()
	lines := strings.Split(strings.TrimSpace(stdout), "\n")
	got := make([]foundCell, len(lines)-1)
	var result crystalRow
	err := json.Unmarshal([]byte(lines[len(got)]), &result)
	for i := range got {
		err = errors.Join(err, json.Unmarshal([]byte(lines[i]), &got[i]))
	}
	if err != nil || !slices.Equal(got, want) || !(math.Abs(result.CrystalPPM-ppm) < 0.05) {
		t.Errorf("%s(%v), want %v and %v ppm", stdout, err, want, ppm)
	}
}

func TestAScanStopsAtTheFirstCarrierOrListsThemAll(t *testing.T) {
	// Both carriers seem to lie midway between two tunings, of which each hears them.
	cells := []foundCell{{13, 748.6e6, 11}, {13, 753.5e6, 402}}
	for _, all := range []bool{false, true} {
		r := &cellRadio{carriers: map[float64]int{748.6e6: 11, 753.5e6: 402}, crystalPPM: -66.3, holeHz: [2]float64{746e6, 747e6}}
		stdout, _, err := calibrate(t, r, Scan{Bands: []string{"B13", "7"}, All: all}, "source.duration=100ms")
		if err != nil {
			t.Fatal(err)
		}
		want, lastHz := cells[:1], 748.3e6
		if all {
			want, lastHz = cells, 756e6
		}
		if checkCalibration(t, stdout, -66.3, want...); slices.Max(r.tuned) != lastHz {
			t.Errorf("tuned to %v, want the last to be %v", r.tuned, lastHz)
		}
	}
}

func TestCalibrationIncludesWhatTheRadioCorrects(t *testing.T) {
	r := &cellRadio{carriers: map[float64]int{465e6: 3}, crystalPPM: 52.4}
	stdout, _, err := calibrate(t, r, Scan{Bands: []string{"31"}}, "radio.ppm=40", "source.duration=100ms", "output.format=text")
	if err != nil || !strings.HasSuffix(stdout, "use --ppm 52.4\n") || !strings.Contains(stdout, "31    465  3     FDD") {
		t.Errorf("%s(%v)", stdout, err)
	}
}

// One channel of the raster is 53 ppm here, so the offset alone would give -31 ppm.
func TestCalibrationTellsAWrongChannelFromACrystalError(t *testing.T) {
	path := filepath.Join(t.TempDir(), "cell_1889.9M_1920k.cs8")
	air := ltetest.Air{CrystalPPM: 21.5, Noise: 1e-3}.Tuned(1889.9e6, 1890e6)
	if err := os.WriteFile(path, cs8(air.Samples(8*ltetest.FrameSamples, ltetest.Cell{ID: 253, TDD: true, Ports: 2, GainDB: -20})), 0o600); err != nil {
		t.Fatal(err)
	}
	stdout, log, err := calibrate(t, nil, Scan{}, "source.name="+path)
	if err != nil || !strings.Contains(log, "the carrier is at 1890 MHz") || !strings.Contains(log, "use --ppm 21.5") {
		t.Fatalf("%s(%v)", log, err)
	}
	checkCalibration(t, stdout, 21.5, foundCell{0, 1890e6, 253})
}

func TestCalibrationSaysWhatToTry(t *testing.T) {
	for _, c := range []struct {
		scan      Scan
		set, want string
	}{
		{Scan{Bands: []string{"72"}}, "radio.gain=3", "no LTE cell was found: try a higher --gain"},
		{Scan{}, "source.freq=806M", "no --freq, to scan the bands"},
		{Scan{Bands: []string{"7"}}, "radio.gain=3", "reaches 26 to 1766 MHz, and band 7 is at 2620 to 2690 MHz"},
		{Scan{Bands: []string{"31"}}, "radio.gain=3", "the PLL did not lock"},
		{Scan{Bands: []string{"99"}}, "radio.gain=3", "--band 99: must be one of 1, 2, 3"},
		{Scan{All: true}, "source.freq=806M", "neither --freq nor a recording"},
		{Scan{}, "source.name=loopback", "the loopback has no LTE cells"},
	} {
		r := &cellRadio{holeHz: [2]float64{462.5e6, 468e6}}
		if stdout, _, err := calibrate(t, r, c.scan, c.set); stdout != "" || err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v %s: %q and %v, want %q", c.scan, c.set, stdout, err, c.want)
		}
	}
}

func TestAScanLeavesNoCarrierBetweenItsTunings(t *testing.T) {
	const narrowestHz = 1.4e6
	for _, b := range slices.Concat(commonBands, otherBands) {
		stops := planScan([]lteBand{b, b}, 0, 6e9)
		for hz := b.lowMHz*1e6 + narrowestHz/2; hz <= b.highMHz*1e6-narrowestHz/2; hz += 100e3 {
			for _, apparentHz := range []float64{hz * (1 - 100e-6), hz * (1 + 100e-6)} {
				if !slices.ContainsFunc(stops, func(s scanStop) bool { return math.Abs(s.freqHz-apparentHz) <= scanStepHz/2 }) {
					t.Fatalf("band %d misses %v Hz", b.number, apparentHz)
				}
			}
		}
		if most := (b.highMHz-b.lowMHz)*1e6/scanStepHz + 2; float64(len(stops)) > most {
			t.Errorf("band %d has %d tunings", b.number, len(stops))
		}
	}
}

type silentRadio struct{ cellRadio }

func (*silentRadio) Read(ctx context.Context, _ []byte) (int, error) {
	<-ctx.Done()
	return 0, ctx.Err()
}

func TestCalibrationGivesUpOnASilentRadio(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		if _, _, err := calibrate(t, new(silentRadio), Scan{}, "source.freq=806M"); err == nil || !strings.Contains(err.Error(), "no samples for 15s") {
			t.Error(err)
		}
	})
}
