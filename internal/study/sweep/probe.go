package sweep

import (
	"cmp"
	"context"
	"io"

	"rxd/internal/report/output"
	"rxd/internal/study/measure"
	"rxd/pipeline"
)

// A Flag marks a point whose figures may not be the link's own.
type Flag string

// The flags, which docs/sweep.md explains.
const (
	Clipping     Flag = "clipping"
	Gaps         Flag = "gaps"
	Interference Flag = "interference"
	Strays       Flag = "strays"
	Underrun     Flag = "underrun"
)

// blankedShare of samples hit by impulses is more than noise alone gives.
const blankedShare = 1e-3

// A Payload describes what bursts carry, for the curves of theory.
type Payload struct {
	Mod, FEC string
	Bytes    int
}

// A Result is what one point gave.
type Result struct {
	measure.Counts
	// Inferred is set if Sent is only what the sequence numbers show. Such points with the
	// same Recording, unless that is empty, were given the same bursts.
	Inferred  bool
	Recording string
	// Payload is zero if it is not known.
	Payload Payload
	Flags   []Flag
}

// A Probe is the pipeline.Output of one point. It keeps the accounts of `rxd run`, so that
// the two commands count alike.
type Probe struct {
	*output.Output
	monitor *output.Monitor
	counter measure.Counter
	expect  []int
	// own is nil if every frame belongs to the point.
	own *Batch
}

// NewProbe takes the rates and the Monitor from cfg, and from its Expect how many bursts each
// user sent, if that is known. With a Batch, the probe counts that batch's frames alone.
func NewProbe(ctx context.Context, cfg output.Config, own *Batch) (*Probe, error) {
	cfg.Stdout = io.Discard
	out, err := output.New(ctx, cfg)
	return &Probe{Output: out, monitor: cfg.Monitor, expect: cfg.Expect, own: own}, err
}

// Frame counts a frame, or sets it aside as a stray.
func (p *Probe) Frame(f *pipeline.Frame) error {
	switch {
	case f.Foreign != "":
		return nil
	case p.own != nil:
		return p.own.hear(f)
	}
	return cmp.Or(p.counter.Frame(f), p.Output.Frame(f))
}

// Result ends the probe. Call it once, after the run, whether or not that failed.
func (p *Probe) Result() (Result, error) {
	err := p.Close()
	heard := p.monitor.Totals()
	r := Result{Counts: p.counter.Counts(), Flags: flags(heard.Since(&output.Totals{}))}
	if p.own != nil {
		if r.Counts = p.own.counts(); p.own.strays > 0 {
			r.Flags = append(r.Flags, Strays)
		}
		return r, err
	}
	r.Inferred = len(p.expect) == 0
	for _, l := range heard.Expecting(p.expect).Users {
		r.Sent, r.Delivered = r.Sent+l.Sent, r.Delivered+l.Sent-l.Lost
	}
	if r.Sent == 0 { // there are no sequence numbers
		r.Delivered = r.FramesOK
	}
	return r, err
}

func flags(s output.Stats) (flags []Flag) {
	add := func(f Flag, is bool) {
		if is {
			flags = append(flags, f)
		}
	}
	add(Clipping, s.Clips())
	add(Gaps, s.Gaps > 0)
	add(Interference, len(s.Interferers) > 0 || s.Blanked > blankedShare)
	return flags
}
