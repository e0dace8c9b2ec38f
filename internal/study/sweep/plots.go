package sweep

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"rxd/internal/study/measure"
	"rxd/internal/study/results"
	"rxd/internal/study/theory"
)

const (
	// MaxCurves is the most that a plot shows, and mostTheories the most of theory beside them.
	MaxCurves    = 24
	mostTheories = 4
	// ebN0Suffix ends the names of the plots against Eb/N0.
	ebN0Suffix = "-ebn0"
	// theoryMarginDB is how far theory is drawn to the left of the measurements, where it lies.
	theoryMarginDB = 2
)

// figures has a plot for each metric, still without its x axis.
var figures = []results.Figure{
	{Metric: "loss", Title: "Loss", YLabel: "Share of bursts lost", LogY: true},
	{Metric: "ber", Title: "Bit error rate", YLabel: "Bit error rate", LogY: true},
	{Metric: "evm", Title: "Error vector magnitude", YLabel: "EVM (dB)"},
	{Metric: "frames", Title: "Good frames", YLabel: "Frames"},
}

// keyLabels words the keys that are often varied. Any other stands for itself.
var keyLabels = map[string]string{
	"profile": "Waveform", "tx.gain": "Transmitter gain (dB)", "radio.gain": "Receiver gain (dB)",
	"source.freq": "Frequency (Hz)", "tx.freq": "Transmitter frequency (Hz)",
	"payload.mod": "Constellation", "payload.fec": "Code", "payload.bytes": "Payload (bytes)",
	"loopback.snr_db": "SNR (dB)", "loopback.level_dbfs": "Level (dBFS)", "loopback.cfo_hz": "Carrier offset (Hz)",
	"loopback.clock_ppm": "Clock offset (ppm)", "loopback.doppler_hz": "Doppler spread (Hz)", "loopback.linewidth_hz": "Linewidth (Hz)",
	"loopback.interferer_power_db": "Interferer over the burst (dB)", "loopback.interferer_freq_hz": "Interferer's offset (Hz)",
	"receiver.estimator": "Estimator", "receiver.equalizer": "Equalizer", "bank.subbands": "Subbands",
}

func (a *Axis) label() string {
	if a.timed && a.numbers != nil {
		return a.Key + " (s)"
	}
	return cmp.Or(keyLabels[a.Key], a.Key)
}

// name words a value, and reports whether it then needs no key beside it.
func (a *Axis) name(value string) (string, bool) {
	switch a.Key {
	case "profile":
		return measure.ProfileTitle(value), true
	case "payload.mod":
		return theory.ModName(value), true
	case "payload.fec":
		if rate, ok := strings.CutPrefix(value, "ldpc-"); ok {
			return "LDPC " + rate, true
		}
		return cmp.Or(map[string]string{"none": "uncoded"}[value], "rate "+value), true
	}
	return value, false
}

// series names the curve of a point, by all axes but the one that the curve runs along.
func (g Grid) series(point, along int) string {
	var words []string
	for axis := range g {
		if axis == along {
			continue
		}
		a := &g[axis]
		word, whole := a.name(g.Value(point, axis))
		if !whole {
			word = a.label() + ": " + word
		}
		words = append(words, word)
	}
	return cmp.Or(strings.Join(words, ", "), "Measured")
}

// Curves returns the number in a plot against the first key.
func (g Grid) Curves() int { return g[1:].Len() }

func (t *Table) plotPaths() (paths []string) {
	for _, f := range figures {
		for _, name := range []string{f.Metric, f.Metric + ebN0Suffix} {
			for _, format := range []string{".png", ".svg", ".pdf"} {
				paths = append(paths, t.path("-"+name+format))
			}
		}
	}
	return paths
}

// rows returns the measurements of the first MaxCurves curves along an axis.
func (t *Table) rows(along int, x func(point int) float64) (rows results.Table) {
	var names []string
	for _, point := range t.Points() {
		r, at, series := t.results[point], x(point), t.grid.series(point, along)
		if !slices.Contains(names, series) {
			if len(names) == MaxCurves {
				continue
			}
			names = append(names, series)
		}
		first := len(rows)
		rows = append(rows, r.Loss().Row(at, series, "loss"), r.BER.Row(at, series, "ber"), r.EVMdB.Row(at, series, "evm"))
		if r.Sent == 0 {
			rows = append(rows, results.Row{X: at, Series: series, Metric: "frames", Value: float64(r.Delivered), Trials: 1})
		}
		for i := first; i < len(rows); i++ {
			rows[i].Flagged = len(r.Flags) > 0
		}
	}
	return rows
}

// theoryRows returns the curves of each kind of payload, over the Eb/N0 that was measured.
func (t *Table) theoryRows() (rows results.Table) {
	var kinds []Payload
	from, to := math.Inf(1), math.Inf(-1)
	for _, point := range t.Points() {
		if r := t.results[point]; r.EbN0dB.Count > 0 && r.Payload != (Payload{}) {
			from, to = min(from, r.EbN0dB.Value()), max(to, r.EbN0dB.Value())
			if !slices.Contains(kinds, r.Payload) {
				kinds = append(kinds, r.Payload)
			}
		}
	}
	if len(kinds) > mostTheories {
		return nil
	}
	for i, p := range kinds {
		if curve, ok := theory.Loss(p.Mod, p.FEC, p.Bytes); ok {
			if slices.ContainsFunc(kinds, func(o Payload) bool { return o.Bytes != p.Bytes }) {
				curve.Label += fmt.Sprintf(", %d bytes", p.Bytes)
			}
			if !slices.ContainsFunc(rows, func(r results.Row) bool { return r.Metric == "loss" && r.Series == curve.Label }) {
				rows = append(rows, curve.Rows("loss", from-theoryMarginDB, to)...)
			}
		}
		first := !slices.ContainsFunc(kinds[:i], func(o Payload) bool { return o.Mod == p.Mod && o.FEC == p.FEC })
		if curve, ok := theory.BER(p.Mod, p.FEC); ok && first {
			rows = append(rows, curve.Rows("ber", from-theoryMarginDB, to)...)
		}
	}
	return rows
}

// Flagged counts the points that have a flag.
func (t *Table) Flagged() (n int) {
	for _, r := range t.results {
		if len(r.Flags) > 0 {
			n++
		}
	}
	return n
}

func titled(title string, notes ...string) string {
	return strings.TrimSpace(title + "\n" + strings.Join(notes, " "))
}

func (t *Table) plot() ([]string, error) {
	var notes []string
	if n := t.Flagged(); n > 0 {
		notes = append(notes, fmt.Sprintf("Rings: flagged in the table (%d of %d points).", n, len(t.results)))
	}
	first, againstKey, againstEbN0 := &t.grid[0], slices.Clone(figures), slices.Clone(figures)
	var names []string
	if first.numbers == nil {
		for _, value := range first.Values {
			name, _ := first.name(value)
			names = append(names, name)
		}
	}
	theories := t.theoryRows()
	for i := range figures {
		k, e := &againstKey[i], &againstEbN0[i]
		k.Title, k.XLabel, k.XNames = titled(k.Title, notes...), first.label(), names
		e.Title, e.XLabel, e.Name = titled(e.Title, notes...), "Measured Eb/N0 (dB)", e.Metric+ebN0Suffix
		if len(e.Choose(theories)) > 0 {
			e.Title = titled(figures[i].Title, append(notes, "Theory is for white noise and no overhead.")...)
		}
	}
	paths, err := results.Plot(t.path(""), t.rows(0, func(point int) float64 {
		if x, ok := t.grid.Number(point, 0); ok {
			return x
		}
		return float64(t.grid.index(point, 0))
	}), againstKey...)
	if err != nil {
		return nil, err
	}
	// Against Eb/N0 a curve joins the values of a number, and never different waveforms.
	along := slices.IndexFunc(t.grid, func(a Axis) bool { return a.numbers != nil })
	rows := t.rows(along, func(point int) float64 { return t.results[point].EbN0dB.Value() })
	more, err := results.Plot(t.path(""), append(rows, theories...), againstEbN0...)
	return append(paths, more...), err
}
