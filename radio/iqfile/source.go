package iqfile

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"

	"rxd/radio"
)

// Options say how to read a recording. The zero value takes everything from the
// recording's metadata, and then from its name.
type Options struct {
	// Format and RateHz, if not zero, override the metadata and the name.
	Format radio.Format
	RateHz float64
	// Loop repeats the recording without end and with no gap at the seam.
	// A pipe cannot be repeated.
	Loop bool
	// Warn, if set, hears of faults that do not stop reading, such as a cut last sample.
	// It may be called from any goroutine, but from one at a time, and never after
	// Close or a failed Open.
	Warn func(message string)
}

// A Source is a radio.Source that plays a recording.
type Source struct {
	info    radio.Info
	hints   Hints
	origin  Origin
	paths   []string
	files   *fileSet
	warning warnGate
	samples sampleReader
	pump    *pump // nil if reads never block for long
	err     error
}

// A sampleReader reads as a radio.Source does, but cannot be interrupted.
type sampleReader interface {
	read(p []byte) (int, error)
}

// A stream is an opened recording.
type stream struct {
	description
	sampleReader
	length int64 // in samples, or 0 if unknown
}

// Open opens the recording at path, or standard input if path is "-". A SigMF recording
// is found by either of its files or by their common base. On a pipe, Open waits for
// the first bytes, and gives up with ctx.Err() when ctx ends.
func Open(ctx context.Context, path string, opts Options) (*Source, error) {
	s := &Source{files: &fileSet{stdin: os.Stdin}, warning: warnGate{to: opts.Warn}}
	s.info.Name = path
	if path == "-" {
		s.info.Name = "standard input"
	}
	done := make(chan error, 1)
	go func() { done <- s.open(path, opts) }()
	select {
	case err := <-done:
		if err == nil {
			return s, nil
		}
		s.release()
		return nil, fmt.Errorf("%s: %w", s.info.Name, err)
	case <-ctx.Done():
		s.release()
		return nil, ctx.Err()
	}
}

func (s *Source) open(path string, opts Options) error {
	if err := checkOptions(opts.Format, opts.RateHz); err != nil {
		return err
	}
	o := &opener{
		given: description{format: opts.Format, rateHz: opts.RateHz},
		loop:  opts.Loop, files: s.files, warn: s.warning.warner().about(s.info.Name),
	}
	first, err := o.open(path)
	if err != nil {
		return err
	}
	s.info.Format, s.info.RateHz = first.format, first.rateHz
	s.info.FreqHz, s.info.Start = first.freqHz, first.start
	s.hints, s.origin, s.paths = first.hints, first.origin, s.files.paths()
	if opts.Loop {
		s.samples = &looper{opener: o, path: path, pass: first}
	} else {
		s.samples, s.info.Samples = first, first.length
	}
	if o.sequential {
		s.pump = newPump(s.samples, first.format.Size())
	}
	s.files.rewindProgress()
	return nil
}

// Info describes the recording. Its RateHz is 0 if nothing states the rate.
func (s *Source) Info() radio.Info { return s.info }

// Hints returns the receiver's settings that the recording keeps.
func (s *Source) Hints() Hints { return s.hints }

// Origin tells how far Info and Hints can be trusted.
func (s *Source) Origin() Origin { return s.origin }

// Paths lists the files that the recording consists of, which no output may replace.
func (s *Source) Paths() []string { return append([]string(nil), s.paths...) }

// Progress returns the share of the file that has been read, from 0 to 1, also if it is
// compressed. It is not known for a pipe. Any goroutine may call it.
func (s *Source) Progress() (share float64, known bool) { return s.files.progress() }

// Read implements radio.Source.
func (s *Source) Read(ctx context.Context, p []byte) (n int, err error) {
	switch {
	case ctx.Err() != nil:
		return 0, ctx.Err()
	case s.err != nil:
		return 0, s.err
	case len(p) < s.info.Format.Size():
		return 0, io.ErrShortBuffer
	case s.pump != nil:
		n, err = s.pump.read(ctx, p)
	default:
		n, err = s.samples.read(p)
	}
	switch {
	case err == nil || isGap(err) || errors.Is(err, ctx.Err()):
		return n, err
	case errors.Is(err, io.EOF):
		s.files.finishProgress()
		s.err = io.EOF
	default:
		s.err = fmt.Errorf("%s: %w", s.info.Name, err)
	}
	return 0, s.err
}

// Close releases the files and waits until reading ahead has ended. It does not wait for
// a pipe, whose read may never return. Standard input stays open.
func (s *Source) Close() error {
	s.release()
	if s.pump != nil {
		s.pump.stop()
		if s.files.dataFile().size != unknownSize {
			s.pump.running.Wait()
		}
	}
	s.err = fmt.Errorf("%s is closed", s.info.Name)
	return nil
}

// release cuts off a goroutine that still reads: its files fail, and its warnings go nowhere.
func (s *Source) release() {
	s.warning.shut()
	s.files.close()
}

func isGap(err error) bool {
	_, ok := errors.AsType[*radio.Gap](err)
	return ok
}

// A looper opens a recording again each time it ends.
type looper struct {
	opener *opener
	path   string
	pass   *stream
	played bool // whether this pass has given a sample
}

func (l *looper) read(p []byte) (int, error) {
	for {
		n, err := l.pass.read(p)
		l.played = l.played || n > 0
		if !errors.Is(err, io.EOF) || !l.played {
			return n, err
		}
		l.opener.warn = nil // once is enough
		l.opener.files.release()
		next, err := l.opener.open(l.path)
		if err != nil {
			return 0, err
		}
		if next.format != l.pass.format || next.rateHz != l.pass.rateHz {
			return 0, errors.New("the file changed its format or rate while it was being repeated")
		}
		l.pass, l.played = next, false
	}
}
