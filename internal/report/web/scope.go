package web

import (
	"cmp"
	"slices"
	"sync"
	"time"

	"rxd/internal/report/output"
	"rxd/pipeline"
)

const (
	// The history has historyPoints points, pointSeconds of signal apart. The verdict
	// looks back over recentPoints of them.
	pointSeconds  = 0.5
	historyPoints = 240
	recentPoints  = 4

	latestFrames = 12
	previewBytes = 16
	maxSymbols   = 1024
	// attention is how long after a poll the page still counts as watched.
	attention = 2 * time.Second
)

// A point is one step of the history.
type point struct {
	Index int64   `json:"index"`
	Time  float64 `json:"time"`
	// Users has an entry for each user, even if there is only one.
	Users []output.LinkStats `json:"users"`
	Cells []output.CellStats `json:"cells,omitempty"`
}

// A sighting is a frame without its buffers.
type sighting struct {
	frame pipeline.Frame
	// head is the start of the payload: one byte more than a preview can show.
	head [2*previewBytes - 1]byte
	size int
}

// A detail is what one frame showed of the signal and the channel.
type detail struct {
	seconds           float64
	mod               string
	length            int
	symbols, response []complex64
	evm               []float32
}

// A scope keeps what the page shows. The receiver's goroutines do no more than copy
// into it; a poll copies out, and then computes with the lock released.
type scope struct {
	cfg      Config
	started  time.Time
	analyser *analyser
	cache    cache
	control  *controller

	// Only the output's goroutine touches these: each sender's longest frame since the
	// last tick, and the totals at the last point.
	longest map[int]*detail
	totals  output.Totals

	mu      sync.Mutex
	polled  time.Time
	frames  [latestFrames]sighting
	seen    int64
	details map[int]*detail
	// freqHz is the radio's, or 0 if that is not known.
	freqHz   float64
	history  []point
	lookBack []output.Totals
}

func newScope(cfg Config) (*scope, error) {
	analyser, err := newAnalyser(cfg.RateHz)
	if err != nil {
		return nil, err
	}
	return &scope{
		cfg: cfg, started: time.Now(), analyser: analyser,
		control: &controller{radio: cfg.Radio, token: cfg.Token, turn: make(chan struct{}, 1)},
		longest: map[int]*detail{}, details: map[int]*detail{}, freqHz: cfg.Source.FreqHz, lookBack: make([]output.Totals, 1),
	}, nil
}

// Tap takes the samples for the spectrum.
func (s *scope) Tap(x []complex64) { s.analyser.tap(x) }

// sender returns the number of the user or the LTE cell that sent f.
func sender(f *pipeline.Frame) int {
	if f.Cell.Ports > 0 {
		return f.Cell.ID
	}
	return f.User
}

// Frame keeps f for the list of frames, and its detail if it is the longest of late.
func (s *scope) Frame(f *pipeline.Frame) error {
	if f.Foreign != "" {
		return nil
	}
	d := s.longest[sender(f)]
	if d == nil {
		d = &detail{}
		s.longest[sender(f)] = d
	}
	if len(f.Symbols) > d.length && (f.OK || f.Cell.Ports == 0) { // a cell whose MIB fails may have gone
		d.seconds, d.mod, d.length, d.symbols = f.Seconds, f.Mod, len(f.Symbols), d.symbols[:0]
		for i := range min(d.length, maxSymbols) {
			d.symbols = append(d.symbols, f.Symbols[i*d.length/min(d.length, maxSymbols)])
		}
		d.response, d.evm = append(d.response[:0], f.Response...), append(d.evm[:0], f.SubbandEVM...)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	slot := &s.frames[s.seen%latestFrames]
	s.seen++
	slot.frame, slot.size = *f, copy(slot.head[:], f.Payload)
	slot.frame.Payload, slot.frame.Symbols, slot.frame.Response, slot.frame.SubbandEVM = nil, nil, nil, nil
	return nil
}

// Gap forgets the spectra of another frequency. The Monitor has counted it.
func (s *scope) Gap(g *pipeline.Gap) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if g.Tuning != nil && g.Tuning.FreqHz != s.freqHz {
		s.freqHz = g.Tuning.FreqHz
		s.analyser.forget()
	}
	return nil
}

// Tick publishes the details and extends the history.
func (s *scope) Tick(t *pipeline.Tick) error {
	var next *point
	const slack = 0.01 // seconds; ticks need not fall on exact tenths
	if t.Seconds-s.totals.Seconds >= pointSeconds-slack {
		now := s.cfg.Monitor.Totals()
		stats := now.Since(&s.totals)
		next = &point{Time: t.Seconds, Users: byUser(stats), Cells: stats.Cells}
		s.totals = now
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	if time.Since(s.polled) > attention {
		s.analyser.watched.Store(false)
	}
	for id, d := range s.longest {
		if d.length > 0 {
			spare := cmp.Or(s.details[id], &detail{})
			spare.length = 0
			s.details[id], s.longest[id] = d, spare
		}
	}
	if next != nil {
		if len(s.history) > 0 {
			next.Index = s.history[len(s.history)-1].Index + 1
		}
		s.history = push(s.history, *next, historyPoints)
		s.lookBack = push(s.lookBack, s.totals, recentPoints+1)
	}
	return nil
}

// push appends v, and keeps the last n.
func push[T any](s []T, v T, n int) []T {
	if len(s) == n {
		s = slices.Delete(s, 0, 1)
	}
	return append(s, v)
}

func byUser(s output.Stats) []output.LinkStats {
	if len(s.Users) == 0 {
		return []output.LinkStats{s.LinkStats}
	}
	users := make([]output.LinkStats, len(s.Users))
	for i, u := range s.Users {
		users[i] = u.LinkStats
	}
	return users
}

func (s *scope) historyFrom(index int64) []point {
	s.mu.Lock()
	defer s.mu.Unlock()
	first := slices.IndexFunc(s.history, func(p point) bool { return p.Index >= index })
	if first < 0 {
		return []point{}
	}
	return slices.Clone(s.history[first:])
}
