package lte

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"rxd/internal/dsp/frontend"
	"rxd/internal/dsp/vec"
	"rxd/internal/phy/lte/crystal"
	"rxd/internal/testkit/testenv"
	"rxd/internal/testkit/vectest"
	"rxd/radio"
)

// A capture is a recording of commercial networks, with what an independent decoder found in it.
type capture struct {
	File, Format string
	Rate, Freq   float64
	PPM          *float64
	ClockPPM     float64 `json:"clock_ppm"`
	AlsoOnAir    []int   `json:"also_on_air"`
	Cells        []struct {
		ID             int `json:"cell_id"`
		Grade, Duplex  string
		Ports          int
		ResourceBlocks int     `json:"resource_blocks"`
		CFOHz          float64 `json:"cfo_hz"`
	}
}

func captures(t testing.TB) []capture {
	t.Helper()
	text, err := os.ReadFile(testenv.Shared(t, "recordings/lte/truth.json"))
	var truth struct{ Captures []capture }
	if err == nil {
		err = json.Unmarshal(text, &truth)
	}
	if err != nil {
		t.Fatal(err)
	}
	return truth.Captures
}

func (c capture) samples(t testing.TB) (x []complex64) {
	t.Helper()
	raw, err := os.ReadFile(filepath.Join(testenv.Shared(t, "recordings/lte"), c.File))
	if err != nil {
		t.Fatal(err)
	}
	format := map[string]radio.Format{"cu8": radio.CU8, "cs8": radio.CS8}[c.Format]
	front, err := frontend.New(frontend.Config{Format: format, InRateHz: c.Rate, OutRateHz: RateHz})
	if err != nil {
		t.Fatal(err)
	}
	out := make([]complex64, front.MaxOutput())
	for chunk := range slices.Chunk(raw, 2*frontend.Chunk) {
		n, _ := front.Process(out, chunk)
		x = append(x, out[:n]...)
	}
	return append(x, out[:front.Flush(out)]...)
}

func TestRealCaptures(t *testing.T) {
	found, total, unlisted := map[string]float64{}, map[string]float64{}, 0
	for _, c := range captures(t) {
		good := goodByCell(play(t, open(t, Config{CarrierHz: c.Freq}, false), c.samples(t)))
		var estimator crystal.Estimator
		for _, cell := range c.Cells {
			total[cell.Grade]++
			found[cell.Grade] += float64(min(len(good[cell.ID]), 1))
			for _, f := range good[cell.ID] {
				estimator.Add(float64(f.Sample)/RateHz, f.CFO*RateHz, f.ClockPPM, f.SNRdB)
				if f.Cell.TDD != (cell.Duplex == "tdd") || f.Cell.ExtendedPrefix || f.Cell.Ports != cell.Ports || f.Cell.ResourceBlocks != cell.ResourceBlocks {
					t.Errorf("%s: %+v, want %+v", c.File, f.Cell, cell)
				}
				near(t, c.File+": CFO in Hz", f.CFO*RateHz, cell.CFOHz, 25)
			}
			delete(good, cell.ID)
		}
		for _, id := range c.AlsoOnAir {
			delete(good, id)
		}
		unlisted += len(good)
		if estimate, ok := estimator.Estimate(c.Freq); ok && c.PPM != nil {
			near(t, c.File+": crystal", estimate.PPM, *c.PPM, 0.1)
		} else if ok {
			near(t, c.File+": crystal by the drift", estimate.PPM, c.ClockPPM, 1)
		}
	}
	t.Logf("found %v of %v, and %d that the truth lacks", found, total, unlisted)
	// The easy cells are those that LTE-Cell-Scanner finds; the masked need subtraction.
	if found["easy"] < total["easy"] || found["plain"] < 0.9*total["plain"] || found["masked"] < 0.8*total["masked"] || unlisted > 1 {
		t.Fail()
	}
}

// The noise is 4 dB above the most in which LTE-Cell-Scanner finds these cells five times of five.
func TestRealCapturesUnderNoise(t *testing.T) {
	rng := rand.New(rand.NewPCG(*seed, 6))
	for _, c := range captures(t) {
		weak, ok := map[string]struct {
			id      int
			noiseDB float64
		}{
			"rtl-one-cell_796M_1920k.cu8": {360, 19}, "rtl-nine-cells_739M_1920k.cu8": {277, 17}, "hackrf-tdd-one-port_2360M_1920k.cs8": {30, 22},
		}[c.File]
		if !ok {
			continue
		}
		x, r, hits := c.samples(t)[:windowHop], open(t, Config{CarrierHz: c.Freq}, false), 0
		gain := math.Sqrt(2 * windowHop / float64(vec.Energy(x)) / math.Pow(10, weak.noiseDB/10))
		for range *trials {
			y := vectest.Noise(rng, len(x))
			vec.AddScaled(y, x, realGain(gain))
			hits += min(len(goodByCell(play(t, r, y))[weak.id]), 1)
		}
		if t.Logf("%s: %d of %d", c.File, hits, *trials); float64(hits) < 0.8*float64(*trials) {
			t.Fail()
		}
	}
}

// BenchmarkColdSearch times a new receiver on 80 ms, over ±100 ppm.
func BenchmarkColdSearch(b *testing.B) {
	for _, c := range captures(b) {
		if slices.Contains([]string{"rtl-none-quiet_826M_1920k.cu8", "rtl-three-cells_806M_1920k.cu8", "rtl-nine-cells_739M_1920k.cu8"}, c.File) {
			x := c.samples(b)
			b.Run(c.File, func(b *testing.B) {
				for b.Loop() {
					play(b, open(b, Config{CarrierHz: c.Freq}, false), x)
				}
			})
		}
	}
}
