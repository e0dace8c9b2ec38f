package iqfile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"sync/atomic"
	"time"

	"rxd/internal/fileio/fileerr"
	"rxd/radio"
)

const (
	// A live source is in danger when writes take slowShare of a slowWindow.
	slowWindow   = time.Second
	slowShare    = 0.5
	slowReminder = time.Minute
)

// RecordOptions say how to record.
type RecordOptions struct {
	// Hints are kept for the replay.
	Hints Hints
	// Overwrite allows an existing recording to be replaced.
	Overwrite bool
	// Warn, if set, hears when the disk is too slow for a live source.
	Warn func(message string)
}

// A Recorder is a radio.Source that passes another on, and writes what it delivers as
// a SigMF recording: the same bytes, and a new capture after each gap or change of tuning.
//
// No sample is delivered before it is written, so the recording has all that the reader
// saw. A slow disk therefore holds up Read, and a live source reports the loss as a gap.
// A failed write ends the stream with an error. The recording is valid at every instant.
type Recorder struct {
	src      radio.Source
	info     radio.Info
	dataPath string
	data     io.WriteCloser
	meta     *metaQueue
	warn     warner
	wide     []byte // CS24 samples as CS32
	samples  atomic.Int64
	err      error // ends the stream

	freqHz   float64  // of the latest tuning
	lost     int64    // in all gaps
	latest   capture  // its globalIndex and time date the next one
	undated  *capture // waits for its first sample, to take the time from the clock
	captures int
	slow     slowDisk
	closed   bool
}

// RecordingPaths returns the two files of the SigMF recording called base, which may
// carry the extension of either, or .sigmf.
func RecordingPaths(base string) (meta, data string) {
	if stem, ext := splitExt(base); ext == metaExt || ext == dataExt || ext == archiveExt {
		base = stem
	}
	return base + metaExt, base + dataExt
}

// Record starts a recording of src in the RecordingPaths of base. If either exists and
// opts.Overwrite is not set, the error is fs.ErrExist. Closing the Recorder closes src;
// if Record fails, src stays open.
func Record(src radio.Source, base string, opts RecordOptions) (*Recorder, error) {
	info := src.Info()
	metaPath, dataPath := RecordingPaths(base)
	r := &Recorder{
		src: src, info: info, dataPath: dataPath, warn: warner(opts.Warn).about(dataPath),
		latest: capture{freqHz: info.FreqHz, time: info.Start}, captures: 1, freqHz: info.FreqHz,
	}
	if err := r.create(metaPath, opts); err != nil {
		return nil, fmt.Errorf("cannot record to %s: %w", base, err)
	}
	return r, nil
}

func (r *Recorder) create(metaPath string, opts RecordOptions) error {
	if err := checkOptions(r.info.Format, r.info.RateHz); err != nil {
		return err
	}
	if r.info.Format == 0 {
		return errors.New("the source has no sample format")
	}
	if _, name := filepath.Split(metaPath); name == metaExt {
		return errors.New("it names no file: add a name, without an extension")
	}
	hardware := ""
	if r.info.Live {
		hardware, r.latest.time = r.info.Name, cmp.Or(r.latest.time, time.Now())
	}
	global, err := globalObject(description{format: r.info.Format, rateHz: r.info.RateHz, hints: opts.Hints}, hardware)
	if err != nil {
		return err
	}
	for _, path := range []string{metaPath, r.dataPath} {
		if _, err := os.Lstat(path); err != nil {
			continue
		}
		if !opts.Overwrite {
			return fmt.Errorf("%s: %w; choose another name, or remove it", path, fs.ErrExist)
		}
		if err := os.Remove(path); err != nil {
			return err
		}
	}
	if r.data, err = os.OpenFile(r.dataPath, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666); err != nil {
		return fileerr.Cause(err)
	}
	meta, err := createMeta(metaPath, global, r.latest, true)
	if err != nil {
		_, _ = r.data.Close(), os.Remove(r.dataPath) // the first error tells the cause
		return fileerr.Cause(err)
	}
	r.meta = &metaQueue{file: meta}
	return nil
}

// Info returns the source's.
func (r *Recorder) Info() radio.Info { return r.src.Info() }

// Read implements radio.Source.
func (r *Recorder) Read(ctx context.Context, p []byte) (int, error) {
	if r.err != nil {
		return 0, r.err
	}
	n, err := r.src.Read(ctx, p)
	if err != nil {
		if gap, ok := errors.AsType[*radio.Gap](err); ok {
			r.err = r.addGap(gap)
		}
		return 0, err
	}
	if r.undated != nil {
		r.undated.time = time.Now().Add(-r.duration(int64(n / r.info.Format.Size())))
		if r.err = r.addUndated(); r.err != nil {
			return 0, r.err
		}
	}
	if n, r.err = r.write(p[:n]); n == 0 {
		return 0, r.err
	}
	return n, nil
}

// write returns how many bytes of p it recorded, in whole samples.
func (r *Recorder) write(p []byte) (int, error) {
	stored, size := p, storable(r.info.Format).Size()
	if r.info.Format == radio.CS24 {
		r.wide = r.wide[:0]
		for rail := range slices.Chunk(p, 3) {
			r.wide = append(r.wide, 0, rail[0], rail[1], rail[2])
		}
		stored = r.wide
	}
	began := time.Now()
	n, err := r.data.Write(stored)
	if r.info.Live && r.slow.observe(began, time.Now()) {
		r.warn.printf("the disk is too slow for the radio, so expect gaps: record to a faster disk, or at a lower rate")
	}
	total := r.samples.Add(int64(n / size))
	if err != nil {
		_ = os.Truncate(r.dataPath, total*int64(size)) // failing that, the last sample is cut
		err = recordingFailure(r.dataPath, err)
	}
	return n / size * r.info.Format.Size(), err
}

func recordingFailure(path string, err error) error {
	return fmt.Errorf("cannot write %s (%w): the recording is readable as far as it got; "+
		"make room, or record to another disk", path, fileerr.Cause(err))
}

func (r *Recorder) addGap(gap *radio.Gap) error {
	if err := r.addUndated(); err != nil {
		return err
	}
	if r.captures++; r.captures > maxCaptures {
		return fmt.Errorf("%s has reached the limit of %d captures: start a new recording", r.dataPath, maxCaptures)
	}
	r.lost = min(r.lost+min(max(gap.Samples, 0), 1<<60), 1<<60)
	c := capture{start: r.samples.Load(), globalIndex: r.samples.Load() + r.lost}
	c.recorded = &radio.Gap{Cause: cmp.Or(gap.Cause, radio.CauseCapture), Detail: gap.Detail, Tuning: gap.Tuning}
	if gap.Tuning != nil {
		r.freqHz = gap.Tuning.FreqHz
	}
	if gap.Cause != radio.CauseCapture || gap.Tuning != nil { // the next recording of an archive may lie anywhere
		c.freqHz = r.freqHz
	}
	if gap.Samples > 0 && r.info.RateHz > 0 && !r.latest.time.IsZero() {
		c.time = r.latest.time.Add(r.duration(c.globalIndex - r.latest.globalIndex))
	} else if r.info.Live {
		r.undated = &c
		return nil
	}
	return r.addCapture(c)
}

// duration returns the time that samples last, or 0 if the rate is unknown.
func (r *Recorder) duration(samples int64) time.Duration {
	if r.info.RateHz == 0 {
		return 0
	}
	return time.Duration(min(float64(samples)/r.info.RateHz*float64(time.Second), 1<<62))
}

func (r *Recorder) addUndated() error {
	if r.undated == nil {
		return nil
	}
	return r.addCapture(*r.undated)
}

func (r *Recorder) addCapture(c capture) error {
	r.latest, r.undated = c, nil
	return r.meta.addCapture(captureEntry(c))
}

// Annotate adds an annotation, cut to the samples recorded so far. It reaches the file
// after a tenth of a second, or by Close if later ones are there already.
// Any goroutine may call it. After an error, no more are added.
func (r *Recorder) Annotate(a Annotation) error {
	recorded := r.samples.Load()
	end := min(a.Sample+min(a.Samples, recorded), recorded)
	a.Sample = min(max(a.Sample, 0), recorded)
	a.Samples = end - a.Sample
	return r.meta.annotate(annotationEntry(a))
}

// Close closes the source and completes the recording.
func (r *Recorder) Close() error {
	if r.closed {
		return nil
	}
	r.closed = true
	srcErr, metaErr := r.src.Close(), cmp.Or(r.addUndated(), r.meta.close())
	if err := r.data.Close(); err != nil {
		return recordingFailure(r.dataPath, err)
	}
	return cmp.Or(metaErr, srcErr)
}

// slowDisk watches the share of time that goes into writing.
type slowDisk struct {
	since, reported time.Time
	busy            time.Duration
}

// observe takes the times of a write, and reports whether a warning is due.
func (s *slowDisk) observe(began, ended time.Time) bool {
	if began.Sub(s.since) > slowWindow {
		s.since, s.busy = began, 0
	}
	s.busy += ended.Sub(began)
	if s.busy.Seconds() < slowShare*slowWindow.Seconds() || ended.Sub(s.reported) < slowReminder {
		return false
	}
	s.reported = ended
	return true
}
