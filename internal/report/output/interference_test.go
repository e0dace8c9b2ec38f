package output

import (
	"math"
	"strings"
	"testing"

	"rxd/pipeline"
	"rxd/radio"
)

// jam gives two seconds. In the first, a sensor near +300 kHz is on for half of each of
// four ticks beside a weak steady tone, and impulses hit 5% of one tick.
func jam(r *rig) {
	for tenth := 1; tenth <= 20; tenth++ {
		tick := tickAt(tenth)
		if tenth <= 4 {
			wobble := float64(tenth%2*2-1) * 10e3
			tick.Interferers = [pipeline.MaxInterferers]pipeline.Interferer{{OffsetHz: 300e3 + wobble, WidthHz: 50e3, Power: 0.1, Duty: 0.5}}
		}
		if tenth <= 10 {
			tick.Interferers[len(tick.Heard())] = pipeline.Interferer{OffsetHz: -700e3, WidthHz: 2e3, Power: 1e-3, Duty: 1}
		}
		if tenth == 7 {
			tick.Blanked = 0.05
		}
		must(r.t, r.Tick(tick))
	}
}

func TestInterferenceRecords(t *testing.T) {
	r := newRig(t.Context(), t, Config{Source: radio.Info{FreqHz: 914e6}, OffsetHz: 1e6})
	jam(r)
	stats := r.lines("stats")
	const want = `"interferers":[{"offset_hz":300000,"freq_hz":915300000,"width_hz":50000,"power_dbfs":-10,"duty":0.2},` +
		`{"offset_hz":-700000,"freq_hz":914300000,"width_hz":2000,"power_dbfs":-30,"duty":1}],"blanked":0.005,`
	equal(t, stats[0], strings.Contains(stats[0], want), true)
	equal(t, stats[1], strings.Contains(stats[1], "interferers") || strings.Contains(stats[1], "blanked"), false)
	s := decode[Summary](t, r.written("summary")[0])
	equal(t, "over both seconds", [3]Figure{s.Interferers[0].Duty, s.Interferers[1].Duty, Figure(s.Blanked)}, [3]Figure{0.1, 0.5, 0.0025})
}

func TestInterferenceText(t *testing.T) {
	r := newRig(t.Context(), t, Config{Text: true})
	jam(r)
	must(t, r.Close())
	for _, want := range []string{
		"              interference of -10 dBFS at +300 kHz, 1 weaker interferer,\n",
		"  interferer  at +300 kHz, 50 kHz wide, -10.0 dBFS, on 10% of the time\n",
		"  impulses    in 0.25% of the samples\n",
	} {
		if !strings.Contains(r.stdout.String(), want) {
			t.Errorf("no %q in\n%s", want, r.stdout)
		}
	}
}

func TestAHopperFillsNoMemory(t *testing.T) {
	r := newRig(t.Context(), t, Config{})
	for tenth := 1; tenth <= 2000; tenth++ {
		tick := tickAt(tenth)
		tick.Interferers = [pipeline.MaxInterferers]pipeline.Interferer{
			{OffsetHz: math.Sin(float64(tenth)) * testRateHz / 2, WidthHz: 1e3, Power: 1, Duty: 1},
			{OffsetHz: math.NaN(), Power: 1, Duty: 1}, {Power: math.Inf(1), Duty: 1},
		}
		must(t, r.Tick(tick))
	}
	equal(t, "listed", len(r.summary().Interferers), MaxInterferers)
	equal(t, "bounded", len(r.monitor.Totals().carrier.bands) <= interferenceBins+1, true)
}

func TestARetuneIsRecordedAndBeginsTheListsAnew(t *testing.T) {
	r := newRig(t.Context(), t, Config{Source: radio.Info{FreqHz: 914e6}, OffsetHz: 1e6})
	jam(r)
	must(t, r.Gap(&pipeline.Gap{Position: tickAt(20).Position, Gap: radio.Gap{
		Cause: radio.CauseRetuned, Samples: 500, Tuning: &radio.Tuning{FreqHz: 867e6, GainDB: 0, PPM: 1.5},
	}}))
	tick := tickAt(21)
	tick.Interferers = [pipeline.MaxInterferers]pipeline.Interferer{{OffsetHz: 300e3, WidthHz: 1e3, Power: 1, Duty: 1}}
	must(t, r.Tick(tick))
	s := r.summary()
	equal(t, "record", r.written("gap")[0],
		`{"type":"gap","sample":4800000,"time":2,"samples":500,"cause":"retuned","freq_hz":868000000,"tuned_hz":867000000,"gain_db":0,"ppm":1.5}`)
	equal(t, "retunes, gaps, dropped samples and interferers", [4]int64{s.Retunes, s.Gaps, s.DroppedSamples, int64(len(s.Interferers))}, [4]int64{1, 0, 0, 1})
	equal(t, "interferer", s.Interferers[0], Interferer{OffsetHz: 300e3, FreqHz: 868.3e6, WidthHz: 1e3, Duty: 1})
}
