// Package output turns a run's events into records on standard output and into the
// symbols, channel, pcap and payloads files, and keeps the accounts that the metrics and
// the live page read. docs/records.md describes what it writes.
package output

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"time"

	"rxd/internal/phy/traffic"
	"rxd/pipeline"
	"rxd/radio"
)

// Config describes the outputs of one run.
type Config struct {
	// Stdout takes the records: aligned lines if Text is set, and otherwise JSON Lines.
	// If it is the process's own, SIGPIPE must be ignored for ErrClosed to come about.
	Stdout io.Writer
	Text   bool
	// The files to write; an empty path means none. The first two need pipeline.Config.Detail.
	SymbolsPath, ChannelPath, PcapPath, PayloadsPath string
	// Expect has the number of bursts that each user sent, where that is known. See
	// Totals.Expecting.
	Expect []int

	// Source gives Live, Start and FreqHz. What a reader is too slow for is dropped and
	// counted if the source is live, and otherwise holds the run up.
	Source radio.Info
	// SourceRateHz, RateHz and OffsetHz are those of pipeline.Config.
	SourceRateHz, RateHz, OffsetHz float64
	// PPM is the crystal error that the radio corrects.
	PPM float64
	// Paced marks a source that is not live but comes in real time. Such a run, like a
	// live one, writes each record at once and reports its delays. Other runs write in
	// batches, which are never more than a tenth of a second old.
	Paced bool

	// Monitor is where the accounts are kept. It gives the number of users; nil means one.
	Monitor *Monitor
	// Observers get every event after the Monitor, foreign frames too. They must not block.
	Observers []pipeline.Output
	// Warn, if set, is told of dropped records and missing pieces, from a goroutine of
	// its own, so it may block.
	Warn func(string)
}

// An Output is a pipeline.Output. Its errors name the file and the cause, or are ErrClosed.
type Output struct {
	cfg     Config
	monitor *Monitor
	view    view
	clock   clock
	users   []user
	checker traffic.Checker
	record  frameRecord
	buf     []byte

	stdout, pcap     *sink
	symbols, channel valueFile
	// files has every sink but stdout.
	files    []*sink
	warnings *queue
	// reported are the totals at the last stats record.
	reported Totals
	// failed is set once an error has been returned, and warned once drops were told of.
	failed, warned bool
}

// A user is the state kept for one transmitter.
type user struct {
	sequence
	placer    placer
	payloads  *sink
	assembler *assembler
}

// New creates the files and starts the writers. When ctx ends the Output goes on
// working, but waits no more than two seconds for any reader.
func New(ctx context.Context, cfg Config) (*Output, error) {
	o := &Output{
		cfg: cfg, monitor: cfg.Monitor, view: &jsonView{rateHz: cfg.RateHz},
		clock: clock{origin: cfg.Source.Start, follows: cfg.Source.Live && !cfg.Source.Start.IsZero()},
	}
	if o.monitor == nil {
		o.monitor = NewMonitor(1)
	}
	o.users = make([]user, len(o.monitor.Totals().Users))
	if cfg.Text && o.monitor.Totals().Cellular {
		o.view = &cellView{live: map[int]bool{}}
	} else if cfg.Text {
		o.view = &textView{users: len(o.users)}
	}
	o.monitor.tune(cfg.RateHz, o.carrierHz(), cfg.PPM)
	p := policy{lossy: cfg.Source.Live, prompt: o.realTime(), limit: fileQueueBytes, patience: patience}
	if p.lossy {
		p.limit = liveQueueBytes
	}
	if err := o.openFiles(ctx, p); err != nil {
		return nil, err
	}
	o.stdout = &sink{newQueue(ctx, cfg.Stdout, nil, p.to(cfg.Stdout)), "the records to standard output"}
	if cfg.Warn == nil {
		cfg.Warn = func(string) {}
	}
	o.warnings = newQueue(ctx, lineWriter(cfg.Warn), nil, policy{lossy: true, prompt: true, limit: batchBytes, patience: patience / 4})
	return o, nil
}

func (o *Output) realTime() bool { return o.cfg.Source.Live || o.cfg.Paced }

// carrierHz returns the signal's frequency, or 0 if that is not known.
func (o *Output) carrierHz() float64 {
	if o.cfg.Source.FreqHz == 0 {
		return 0
	}
	return o.cfg.Source.FreqHz + o.cfg.OffsetHz
}

// send writes o.buf, unless that is empty, and reports whether s took it.
func (o *Output) send(s *sink) (bool, error) {
	if len(o.buf) == 0 {
		return true, nil
	}
	taken, err := s.write(o.buf)
	o.failed = o.failed || err != nil
	return taken, err
}

// Frame writes a frame's record and its share of each file.
func (o *Output) Frame(f *pipeline.Frame) error {
	if f.Foreign != "" {
		o.monitor.foreign(f.Foreign)
	} else if err := o.writeFrame(f); err != nil {
		return err
	}
	for _, observer := range o.cfg.Observers {
		if err := observer.Frame(f); err != nil {
			return err
		}
	}
	return nil
}

func (o *Output) writeFrame(f *pipeline.Frame) error {
	if f.User < 0 || f.User >= len(o.users) {
		return fmt.Errorf("a frame names user %d, but the outputs were set up for %d", f.User, len(o.users))
	}
	u, seconds := &o.users[f.User], float64(f.Samples)/o.cfg.SourceRateHz
	if o.clock.lost() && !f.Arrived.IsZero() {
		o.clock.set(f.Seconds+seconds, f.Arrived)
	}
	r := &o.record
	*r = frameRecord{Frame: f, utc: o.clock.at(f.Seconds)}
	if wrong, known := o.checker.Check(&f.Frame); known {
		r.bits, r.bitErrors = 8*len(f.Payload), wrong
	}
	if err := o.writeFiles(r, u); err != nil {
		return err
	}
	o.buf = o.view.frame(o.buf[:0], r)
	_, err := o.send(o.stdout)
	o.monitor.frame(r, u.observe(f, seconds))
	return err
}

// Gap writes a gap record.
func (o *Output) Gap(g *pipeline.Gap) error {
	o.monitor.gap(g)
	record := &gapRecord{
		Type: "gap", Sample: g.Sample, Time: rounded(g.Seconds, 7), UTC: o.clock.stamp(g.Seconds),
		Samples: g.Samples, Cause: g.Cause, Detail: g.Detail,
	}
	if t := g.Tuning; t != nil {
		o.cfg.Source.FreqHz = t.FreqHz
		if g.Cause == radio.CauseRetuned {
			o.cfg.PPM = t.PPM
			record.Retuning = &Retuning{FreqHz: o.carrierHz(), Gain: GainOf(*t), PPM: t.PPM}
			if o.cfg.OffsetHz != 0 {
				record.TunedHz = t.FreqHz
			}
		}
		o.monitor.tune(o.cfg.RateHz, o.carrierHz(), o.cfg.PPM)
	}
	o.buf = o.view.gap(o.buf[:0], record)
	if g.Samples == 0 {
		o.clock.lose()
		for i := range o.users {
			o.users[i].interrupt()
		}
	}
	if _, err := o.send(o.stdout); err != nil {
		return err
	}
	for _, observer := range o.cfg.Observers {
		if err := observer.Gap(g); err != nil {
			return err
		}
	}
	return nil
}

// Tick writes a stats record if t completes a second of signal.
func (o *Output) Tick(t *pipeline.Tick) error {
	if o.clock.lost() && t.Samples > 0 {
		o.clock.set(t.Seconds, time.Now())
	}
	o.monitor.tick(t)
	o.countDrops()
	const slack = 1e-6 // seconds; ten tenths may add up to just under one
	if math.Floor(t.Seconds+slack) > math.Floor(o.reported.Seconds+slack) {
		now := o.monitor.Totals()
		record := &statsRecord{
			Type: "stats", Sample: t.Sample, Time: rounded(t.Seconds, 7), UTC: o.clock.stamp(t.Seconds),
			Stats: now.Since(&o.reported),
		}
		o.buf, o.reported = o.view.stats(o.buf[:0], record), now
		o.monitor.setLastSecond(&record.Stats)
		if _, err := o.send(o.stdout); err != nil {
			return err
		}
	}
	for _, observer := range o.cfg.Observers {
		if err := observer.Tick(t); err != nil {
			return err
		}
	}
	return nil
}

func (o *Output) warn(text string) {
	_, _ = o.warnings.put([]byte(printable(text) + "\n")) // a lineWriter never fails
}

func (o *Output) countDrops() {
	var total int64
	add := func(s *sink) {
		n := s.lost()
		if n > 0 && s.lossy && !o.warned {
			o.warned = true
			o.warn("cannot write " + s.name + " fast enough: what does not fit is dropped, and counted in dropped_records")
		}
		total += n
	}
	add(o.stdout)
	for _, s := range o.files {
		add(s)
	}
	o.monitor.setDroppedRecords(total)
}

// Close completes the files and writes the summary. Call it once, after the run, whether
// or not that failed. It returns only errors that no other method has; a closed pipe or
// a reader that it had to give up on is none.
func (o *Output) Close() error {
	var first error
	finish := func(s *sink, last []byte) bool {
		finished, err := s.close(last)
		if !finished {
			o.warn(fmt.Sprintf("gave up writing %s: nothing reads them, and up to %d were lost", s.name, s.lost()))
		}
		if err := s.explain(err); first == nil && !o.failed && !errors.Is(err, ErrClosed) {
			first = err
		}
		return finished && err == nil
	}
	whole := map[*sink]bool{}
	for _, s := range o.files {
		whole[s] = finish(s, nil)
	}
	o.countDrops()

	status := o.monitor.Status()
	final := status.Expecting(o.cfg.Expect)
	summary := Summary{Type: "summary", Stats: final.Since(&Totals{}), cellular: final.Cellular}
	for _, n := range o.cfg.Expect {
		summary.Expected += int64(n)
	}
	for _, doubt := range status.doubts(o.cfg.Expect) {
		o.warn(doubt)
	}
	if !o.realTime() {
		status.Delays = Delays{}
	}
	summary.DelayMedianMS, summary.DelayP99MS = status.Delays.quantileMS(0.5), status.Delays.quantileMS(0.99)
	for _, u := range o.users {
		if !whole[u.payloads] {
			continue
		}
		report := u.assembler.report
		summary.Payloads = append(summary.Payloads, report)
		if !o.cfg.Text && (report.PiecesMissing > 0 || report.OpenEnded) {
			o.warn(report.String())
		}
	}
	o.monitor.setSummary(&summary)
	finish(o.stdout, o.view.summary(nil, &summary))
	_, _ = o.warnings.close(nil) // there is nowhere left to say that this failed
	return first
}
