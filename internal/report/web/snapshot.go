package web

import (
	"encoding/json"
	"math"
	"slices"
	"strconv"
	"sync"
	"time"

	"rxd/internal/report/output"
)

// freshFor is how long one snapshot serves, so that many browsers cost little more than one.
const freshFor = 150 * time.Millisecond

// A cache holds the latest snapshot. The receiver never takes its lock.
type cache struct {
	mu   sync.Mutex
	made time.Time
	json []byte
	// ended is set once nothing more will come from the receiver.
	ended bool
}

func (c *cache) end() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.made, c.ended = time.Time{}, true
}

// A series is a run of values to plot. In JSON one that is not finite is null.
type series []float64

func (s series) MarshalJSON() ([]byte, error) {
	text := []byte{'['}
	for i, v := range s {
		if i > 0 {
			text = append(text, ',')
		}
		if output.Figure(v).Known() {
			text = strconv.AppendFloat(text, v, 'g', 4, 32)
		} else {
			text = append(text, "null"...)
		}
	}
	return append(text, ']'), nil
}

func decibels(power float64) float64 { return 10 * math.Log10(power) }

// A snapshot is all that the page shows, but for the history.
type snapshot struct {
	// Run differs between runs, so that a page knows to forget its history.
	Run          string  `json:"run"`
	Profile      string  `json:"profile"`
	Source       string  `json:"source"`
	SourceRateHz float64 `json:"source_rate_hz"`
	RateHz       float64 `json:"rate_hz"`
	FreqHz       float64 `json:"freq_hz,omitzero"`
	Cellular     bool    `json:"cellular"`
	// Control is set if the radio may be tuned, and Summary once the run has ended.
	Control *controlState `json:"control,omitempty"`
	Summary string        `json:"summary,omitempty"`

	Verdict verdict `json:"verdict"`
	// Recent is the stretch that the verdict rests on, and Total the whole run.
	Recent      output.Stats       `json:"recent"`
	RecentUsers []output.LinkStats `json:"recent_users"`
	Total       output.Stats       `json:"total"`
	Impulses    bool               `json:"impulses"`
	Queue       float64            `json:"queue"`
	Reconnects  int64              `json:"reconnects"`

	Spectrum *spectrum `json:"spectrum,omitempty"`
	// RowSeconds is the signal time of a row of the waterfall.
	RowSeconds float64 `json:"row_seconds"`
	// Channels has an entry for each user that has been heard, or each recent cell.
	Channels map[int]*channel `json:"channels"`
	Frames   []frameRow       `json:"frames"`
}

type controlState struct {
	Tuning
	NeedsToken bool `json:"needs_token"`
}

// A frameRow has a cell's system frame number as Seq.
type frameRow struct {
	Time    float64       `json:"time"`
	Sender  int           `json:"sender"`
	Seq     *int          `json:"seq,omitempty"`
	OK      bool          `json:"ok"`
	Length  int           `json:"length"`
	Mod     string        `json:"mod"`
	FEC     string        `json:"fec"`
	SNRdB   output.Figure `json:"snr_db,omitzero"`
	EbN0dB  output.Figure `json:"ebn0_db,omitzero"`
	EVMdB   output.Figure `json:"evm_db,omitzero"`
	CFOHz   output.Figure `json:"cfo_hz,omitzero"`
	Payload string        `json:"payload"`
}

func (s *sighting) row() frameRow {
	f := &s.frame
	row := frameRow{
		Time: f.Seconds, Sender: sender(f), OK: f.OK, Length: f.Length, Mod: f.Mod, FEC: f.FEC,
		SNRdB: output.Figure(f.SNRdB), EbN0dB: output.Figure(f.EbN0dB), EVMdB: output.Figure(f.EVMdB), CFOHz: output.Figure(f.CFOHz),
		Payload: output.Preview(s.head[:s.size], previewBytes),
	}
	if f.SeqModulus > 0 {
		row.Seq = &f.Seq
	} else if f.Cell.Ports > 0 {
		row.Seq = &f.Cell.SFN
	}
	return row
}

// snapshot returns the present state as JSON, and marks the page as watched.
func (s *scope) snapshot() ([]byte, error) {
	s.cache.mu.Lock()
	defer s.cache.mu.Unlock()
	if time.Since(s.cache.made) < freshFor {
		return s.cache.json, nil
	}

	s.mu.Lock()
	s.polled = time.Now()
	s.analyser.watched.Store(true)
	frames, seen, lookBack, details := s.frames, s.seen, slices.Clone(s.lookBack), map[int]detail{}
	for id, kept := range s.details {
		d := *kept
		d.symbols, d.response, d.evm = slices.Clone(d.symbols), slices.Clone(d.response), slices.Clone(d.evm)
		details[id] = d
	}
	freqHz := s.freqHz
	s.mu.Unlock()

	cfg, status := &s.cfg, s.cfg.Monitor.Status()
	if len(lookBack) == 1 { // the run is younger than one point
		lookBack = append(lookBack, status.Totals)
	}
	now := snapshot{
		Run: s.started.Format(time.RFC3339Nano), Profile: cfg.Profile, Source: cfg.Source.Name,
		SourceRateHz: cfg.SourceRateHz, RateHz: cfg.RateHz, Cellular: status.Cellular,
		RowSeconds: float64(s.analyser.rowSamples) / cfg.RateHz, Channels: map[int]*channel{},
		Recent: lookBack[len(lookBack)-1].Since(&lookBack[0]), Total: status.Since(&output.Totals{}),
		Queue: status.Queue, Reconnects: status.Reconnects,
		Spectrum: s.analyser.spectrum(), Frames: []frameRow{},
	}
	if freqHz != 0 {
		now.FreqHz = freqHz + cfg.OffsetHz
	}
	if cfg.Radio != nil {
		now.Control = &controlState{cfg.Radio.Tuning(), cfg.Token != ""}
	}
	if s.cache.ended && status.Summary != nil {
		now.Total, now.Summary = status.Summary.Stats, status.Summary.Text()
	}
	now.Impulses = now.Recent.HasImpulses()
	now.RecentUsers, now.Verdict = byUser(now.Recent), judge(&now.Recent, now.Cellular, cfg.Monitor.Health())
	for id, d := range details {
		if !now.Cellular || slices.ContainsFunc(now.Recent.Cells, func(c output.CellStats) bool { return c.ID == id }) {
			now.Channels[id] = d.channel()
		}
	}
	for i := seen - 1; i >= max(seen-latestFrames, 0); i-- {
		now.Frames = append(now.Frames, frames[i%latestFrames].row())
	}
	text, err := json.Marshal(&now)
	if err != nil {
		return nil, err
	}
	s.cache.made, s.cache.json = time.Now(), text
	return text, nil
}
