package app

import (
	"fmt"

	"rxd/pipeline"
	"rxd/radio/iqfile"
)

// An observer passes a run's events to the recording, the diagnosis and the progress bar.
type observer struct {
	*run
	// tunedHz is the frequency at the centre of the stream, or 0.
	tunedHz float64
}

func (o *observer) Frame(f *pipeline.Frame) error {
	o.watcher.Frame(f)
	if o.recorder == nil {
		return nil
	}
	a := iqfile.Annotation{Sample: f.Sample, Samples: f.Samples, Label: f.Foreign}
	if f.Foreign == "" {
		verdict := "ok"
		if !f.OK {
			verdict = "bad CRC"
		}
		a.Label = fmt.Sprintf("%s %s", o.c.Profile, verdict)
		a.Comment = fmt.Sprintf("%d bytes, %s, FEC %s", f.Length, f.Mod, f.FEC)
		if f.Cell.Ports > 0 {
			a.Comment = fmt.Sprintf("cell %d, SFN %d", f.Cell.ID, f.Cell.SFN)
		} else if f.SeqModulus > 0 {
			a.Comment = fmt.Sprintf("user %d, seq %d, %s", f.User, f.Seq, a.Comment)
		}
	}
	offsetHz := o.in.offsetHz
	if o.c.Source.SwapIQ {
		offsetHz = -offsetHz // the recording holds the source's own bytes
	}
	centreHz := o.tunedHz + offsetHz
	a.LowHz, a.HighHz = centreHz-o.c.RateHz/2, centreHz+o.c.RateHz/2
	return o.recorder.Annotate(a)
}

func (o *observer) Gap(g *pipeline.Gap) error {
	if g.Tuning != nil {
		o.tunedHz = g.Tuning.FreqHz
	}
	return nil
}

func (o *observer) Tick(t *pipeline.Tick) error {
	o.watcher.Tick(t)
	if o.bar == nil || o.in.simulated && o.paced {
		return nil
	}
	if share, known := o.progress(t); known {
		o.bar.Set("receiving", share)
	}
	return nil
}

// progress returns the share of the signal that has been received, if its length is known.
func (r *run) progress(t *pipeline.Tick) (share float64, known bool) {
	if r.in.file != nil && !r.c.Source.Loop {
		share, known = r.in.file.Progress()
	}
	if r.limit > 0 {
		share, known = max(share, float64(t.Sample)/float64(r.limit)), true
	}
	return share, known
}
