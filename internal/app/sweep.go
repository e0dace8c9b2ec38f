package app

import (
	"cmp"
	"context"
	"errors"
	"os"
	"runtime"
	"slices"
	"strings"
	"time"

	"rxd/internal/settings"
	"rxd/internal/study/sweep"
)

// DefaultSettle outlasts a tuner's PLL, a dongle's buffers and a local network.
const DefaultSettle = 500 * time.Millisecond

const mostSettle = 10 * time.Minute

// SweepOptions holds what `rxd sweep` has beside the settings.
type SweepOptions struct {
	// Vary has a KEY=VALUES for each axis. Out is the folder for the results.
	Vary []string
	Out  string
	// TX names the radio that transmits, or is empty.
	TX     string
	Settle time.Duration
	// Command is the command line, to be saved with the results.
	Command []string
}

// A sweepMode says where the bursts of a sweep come from.
type sweepMode int

const (
	onLoopback sweepMode = iota
	onRecording
	// listening receives from a radio what someone else transmits.
	listening
	overTheAir
)

func (m sweepMode) String() string {
	return [...]string{"the loopback", "a recording", "a radio without --tx", "a sweep over the air"}[m]
}

// A sweeper is one `rxd sweep`.
type sweeper struct {
	*App
	SweepOptions
	grid    sweep.Grid
	mode    sweepMode
	designs prototypeCache
	// workers is the number of bursts that a point decodes at once, or 0 for one a core.
	workers int
	// held is the radio that receives, which stays open while its settings stay the same.
	held heldRadio
}

// Sweep measures every point of a grid, until all are done or ctx ends.
func (a *App) Sweep(ctx context.Context, o SweepOptions) (err error) {
	prepareHeap()
	s := &sweeper{App: a.sayingOnce(), SweepOptions: o}
	defer a.bar.Clear()
	if s.grid, err = parseGrid(o.Vary); err != nil {
		return err
	}
	first, err := s.chooseMode()
	if err != nil {
		return err
	}
	record, err := s.checkPoints(ctx, first)
	if err != nil {
		return err
	}
	table, err := sweep.NewTable(o.Out, s.grid, record)
	if err != nil {
		return err
	}
	if s.grid.Curves() > sweep.MaxCurves {
		s.log.Warnf("the plots show only the first %d of %d curves; the table has all", sweep.MaxCurves, s.grid.Curves())
	}

	report := &sweepReport{sweeper: s, c: first, table: table}
	job := sweep.Job{
		Points: s.grid.Len(), Parallel: 1, Ended: report.add,
		Measure:  s.measure,
		Progress: func(share float64) { a.bar.Set("sweeping", share) },
	}
	if s.mode == onLoopback || s.mode == onRecording {
		cores := cmp.Or(first.Workers, runtime.GOMAXPROCS(0))
		job.Parallel = min(cores, job.Points)
		s.workers = (cores + job.Parallel - 1) / job.Parallel
	}
	s.log.Infof("sweeping %d points on %s", job.Points, strings.TrimSuffix(first.Source.Name+" and "+o.TX, " and "))
	err = job.Run(ctx)
	if errors.Is(err, context.Canceled) {
		s.log.Warnf("stopped after %d of %d points", len(table.Points()), job.Points)
	}
	return firstFailure(err, s.held.close(), report.finish())
}

func parseGrid(vary []string) (sweep.Grid, error) {
	if len(vary) == 0 {
		return nil, Usagef("--vary is missing: say what to vary, such as --vary loopback.snr_db=0:10:2")
	}
	axes := make([]sweep.Axis, len(vary))
	for i, text := range vary {
		var err error
		if axes[i], err = sweep.ParseAxis(text); err != nil {
			return nil, Usagef("--vary %.80s: %w", text, err)
		}
	}
	grid, err := sweep.NewGrid(axes...)
	if err != nil {
		return nil, Usagef("--vary: %w", err)
	}
	return grid, nil
}

// at returns an App with the settings of a point.
func (s *sweeper) at(point int) *App {
	a := *s.App
	a.Overrides = slices.Clone(a.Overrides)
	for axis, varied := range s.grid {
		if value := s.grid.Value(point, axis); varied.Key == "profile" {
			a.Profile = value
		} else {
			a.Overrides = append(a.Overrides, settings.Override{Key: varied.Key, Value: value, Flag: "--vary " + varied.Key + "="})
		}
	}
	return &a
}

func modeOf(c *settings.Config, tx string) sweepMode {
	switch {
	case isRecording(c.Source.Name):
		return onRecording
	case strings.EqualFold(c.Source.Name, loopbackName):
		return onLoopback
	case tx == "":
		return listening
	}
	return overTheAir
}

// chooseMode returns the settings of the first point, and refuses what no point could do.
func (s *sweeper) chooseMode() (*settings.Config, error) {
	c, err := s.at(0).load()
	if err != nil {
		return nil, err
	}
	s.mode = modeOf(c, s.TX)
	switch kind, _ := radioKind(s.TX); {
	case s.TX != "" && kind != "hackrf" && kind != "soapy":
		return nil, Usagef("--tx %s: name a radio that can transmit: hackrf[:serial] or soapy:ARGS, such as %s", s.TX, cmp.Or(soapyName(s.TX), "soapy:driver=lime"))
	case s.TX != "" && s.mode != overTheAir:
		return nil, Usagef("--tx needs a radio to receive with: give --source one, such as rtlsdr")
	case s.Settle < 0 || s.Settle > mostSettle:
		return nil, Usagef("--settle %v: it must be from 0 to %v", s.Settle, mostSettle)
	}
	for _, varied := range s.grid {
		if !s.mode.heeds(varied.Key) {
			return nil, Usagef("--vary %s: that has no effect on %s, so the points would not differ", varied.Key, s.mode)
		}
	}
	s.ignored(c, "a sweep", "output.http", "output.control", "output.symbols", "output.channel", "output.pcap", "output.payloads", "output.record", "source.realtime", "tx.loop", "tx.duration")
	if s.mode == onLoopback || s.mode == overTheAir {
		s.ignored(c, "a sweep that sends --bursts at each point", "output.expect", "source.duration")
	}
	return c, nil
}

// heeds reports whether a key can change what a point measures.
func (m sweepMode) heeds(key string) bool {
	sends := m == onLoopback || m == overTheAir
	switch table, _, _ := strings.Cut(key, "."); {
	case slices.Contains([]string{"source.realtime", "tx.loop", "tx.duration", "receiver.workers"}, key), table == "sim", table == "output":
		return false
	case key == "payload.mod", key == "payload.scramble":
		return true
	case key == "source.duration":
		return !sends
	case key == "tx.bursts", key == "tx.gap", table == "payload":
		return sends
	case table == "tx":
		return m == overTheAir
	case table == "loopback":
		return m == onLoopback
	case table == "radio":
		return m == listening || m == overTheAir
	}
	return true
}

// checkPoints refuses, before anything is written or transmitted, each point that can be told
// to be impossible. It returns the record of the sweep.
func (s *sweeper) checkPoints(ctx context.Context, first *settings.Config) ([]byte, error) {
	record := s.newRecord(first)
	for point := range s.grid.Len() {
		s.bar.Set("checking the points", float64(point)/float64(s.grid.Len()))
		r, err := s.plan(point)
		if err != nil {
			return nil, err
		}
		if err := firstFailure(s.check(ctx, r), r.close()); err != nil || ctx.Err() != nil {
			return nil, cmp.Or(err, ctx.Err())
		}
		record.note(r.c, s.grid)
		// The plots word these by their own names, of which people type other spellings.
		s.grid.Respell(point, "profile", r.c.Profile)
		s.grid.Respell(point, "payload.mod", r.c.Payload.Mod)
		s.grid.Respell(point, "payload.fec", r.c.Payload.FEC)
	}
	return record.marshal()
}

func (s *sweeper) check(ctx context.Context, r *run) (err error) {
	if s.mode == onLoopback || s.mode == onRecording {
		if info := stat(r.c.Source.Name, os.Stdin); s.mode == onRecording && (r.c.Source.Name == standardStream || info != nil && !info.Mode().IsRegular() && !info.IsDir()) {
			return r.c.Refuse("each point reads the samples anew, which a pipe does not allow: save them to a file first", "source.name")
		}
		return r.openSource(ctx)
	}
	if err := r.openWaveform(ctx, carrierOf(r.c)); err != nil || s.mode == listening {
		return err
	}
	_, _, err = s.planTransmission(r)
	return err
}
