package iqfile

import (
	"archive/tar"
	"cmp"
	"context"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"time"

	"rxd/internal/dsp/numeric"
	"rxd/internal/fileio/fileerr"
	"rxd/radio"
)

// sinkChunk is the most samples that are encoded at once.
const sinkChunk = 1 << 15

// CreateOptions describe the samples to be written.
type CreateOptions struct {
	// Format, if zero, follows the file's name. Failing that it is CF32, or CS16 for WAV.
	Format radio.Format
	// RateHz and FreqHz go into the metadata, if there is any. WAV needs RateHz.
	RateHz, FreqHz float64
	// Hints go into SigMF metadata.
	Hints Hints
	// Warn, if set, hears of a name that would mislead a reader, and on Close of samples
	// that were clipped.
	Warn func(message string)
}

// A Sink is a radio.Sink that writes a recording.
type Sink struct {
	name      string
	format    radio.Format
	flipSigns bool
	out       io.Writer
	mayBlock  bool
	warn      warner
	// closers complete the layers of the file. They run from the last to the first.
	closers []func() error
	buffer  []byte
	bytes   int64
	clipped int64
	err     error
}

// Create starts a recording at path, replacing what is there. The extension chooses its
// kind: .sigmf-meta or .sigmf-data a SigMF pair, .sigmf an archive, .wav WAV, and any
// other raw samples; a further .gz or .zst compresses it. "-" is raw standard output.
func Create(path string, opts CreateOptions) (*Sink, error) {
	s := &Sink{name: path}
	if path == "-" {
		s.name = "standard output"
	}
	s.warn = warner(opts.Warn).about(s.name)
	if err := s.create(path, opts); err != nil {
		_ = s.Close() // the first error tells the cause
		return nil, s.failure(err)
	}
	return s, nil
}

func (s *Sink) create(path string, opts CreateOptions) error {
	if err := checkOptions(opts.Format, opts.RateHz); err != nil {
		return err
	}
	plain, packing := splitCompression(path)
	_, ext := splitExt(plain)
	d := description{format: opts.Format, rateHz: opts.RateHz, freqHz: opts.FreqHz, hints: opts.Hints}
	named := parseName(path)
	if d.format = cmp.Or(d.format, named.format); ext == ".wav" {
		return s.createWAV(path, d)
	}
	s.format = cmp.Or(d.format, radio.CF32)
	if ext != metaExt && ext != dataExt && ext != archiveExt {
		s.vetName(named, d.rateHz)
		_, err := s.openOutput(path)
		return err
	}

	s.format = storable(s.format)
	d.format = s.format
	metaPath, dataPath := RecordingPaths(plain)
	if ext == archiveExt {
		return s.createArchive(path, filepath.Base(metaPath), filepath.Base(dataPath), d)
	}
	if ext == metaExt {
		metaPath = plain
	} else {
		dataPath = plain
	}
	if packing != "" { // only the data is compressed
		if exists(dataPath) {
			return fmt.Errorf("%s would be played in its place: remove that file", dataPath)
		}
		dataPath += path[len(plain):]
	}
	if _, err := s.openOutput(dataPath); err != nil {
		return err
	}
	return writeMeta(metaPath, d)
}

// vetName warns if the name of a raw file, which is all that a reader has, is untrue.
func (s *Sink) vetName(named description, rateHz float64) {
	if named.format != 0 && named.format != s.format {
		s.warn.printf("its name says %s, but it will hold %s: rename it, or state the format when it is read", named.format, s.format)
	}
	if named.rateHz != 0 && rateHz != 0 && math.Abs(named.rateHz-rateHz) >= 1 {
		s.warn.printf("its name says %.10g samples a second, but it will hold %.10g: rename it, or state the rate when it is read", named.rateHz, rateHz)
	}
}

func writeMeta(path string, d description) error {
	global, err := globalObject(d, "")
	if err != nil {
		return err
	}
	m, err := createMeta(path, global, capture{freqHz: d.freqHz}, false)
	if err != nil {
		return err
	}
	return m.file.Close()
}

// openOutput directs the sink to path. It returns the file if that can be patched later.
func (s *Sink) openOutput(path string) (patchable *os.File, err error) {
	f := os.Stdout
	if path != "-" {
		if f, err = os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o666); err != nil {
			return nil, err
		}
		s.closers = append(s.closers, f.Close)
	}
	stat, err := f.Stat()
	if err != nil {
		return nil, err
	}
	s.out, s.mayBlock = f, !stat.Mode().IsRegular()
	if _, packing := splitCompression(path); packing != "" {
		packer, err := compressor(f, packing)
		if err == nil {
			s.out, s.closers = packer, append(s.closers, packer.Close)
		}
		return nil, err
	}
	if s.mayBlock {
		return nil, nil
	}
	return f, nil
}

func (s *Sink) createWAV(path string, d description) error {
	if d.format = cmp.Or(d.format, radio.CS16); d.format == radio.CS8 {
		d.format = radio.CU8
	}
	header, err := newWAVWriter(d)
	if err != nil {
		return err
	}
	if s.format = d.format; s.format == radio.CU8 {
		s.format, s.flipSigns = radio.CS8, true
	}
	f, err := s.openOutput(path)
	if err != nil {
		return err
	}
	if f != nil {
		s.closers = append(s.closers, func() error {
			_, err := f.WriteAt(header.bytes(s.bytes), 0)
			return err
		})
	}
	_, err = s.out.Write(header.bytes(unknownSize))
	return err
}

// createArchive collects the recording in a hidden folder, since tar needs a file's
// size ahead of its bytes, and packs it on Close.
func (s *Sink) createArchive(path, metaName, dataName string, d description) error {
	if _, err := s.openOutput(path); err != nil {
		return err
	}
	out := s.out
	dir, err := os.MkdirTemp(filepath.Dir(path), ".rxd-")
	if err != nil {
		return err
	}
	s.closers = append(s.closers, func() error { return os.RemoveAll(dir) })
	metaPath, dataPath := filepath.Join(dir, metaName), filepath.Join(dir, dataName)
	if err := writeMeta(metaPath, d); err != nil {
		return err
	}
	s.closers = append(s.closers, func() error { return pack(out, metaPath, dataPath) })
	_, err = s.openOutput(dataPath)
	return err
}

// pack writes files as a tar archive, in a folder named after them.
func pack(out io.Writer, paths ...string) error {
	w := tar.NewWriter(out)
	for _, path := range paths {
		if err := packFile(w, path); err != nil {
			return err
		}
	}
	return w.Close()
}

func packFile(w *tar.Writer, path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer f.Close() //nolint:errcheck // it is only read
	stat, err := f.Stat()
	if err != nil {
		return err
	}
	folder, _ := splitExt(stat.Name())
	err = w.WriteHeader(&tar.Header{
		Name: cmp.Or(folder, "recording") + "/" + stat.Name(), Size: stat.Size(), Mode: 0o644,
		ModTime: stat.ModTime().Truncate(time.Second), Format: tar.FormatPAX,
	})
	if err == nil {
		_, err = io.Copy(w, f)
	}
	return err
}

// Format returns the format that the samples are rounded to.
func (s *Sink) Format() radio.Format { return s.format }

// Write implements radio.Sink. It returns when ctx ends, even if a pipe's reader has
// stalled; after that, as after any error, the sink takes no more.
func (s *Sink) Write(ctx context.Context, samples []complex64) error {
	for chunk := range slices.Chunk(samples, sinkChunk) {
		if err := cmp.Or(s.err, ctx.Err()); err != nil {
			return err
		}
		size := len(chunk) * s.format.Size()
		s.buffer = numeric.Resize(s.buffer, size)
		s.clipped += int64(s.format.Encode(s.buffer, chunk))
		if s.flipSigns {
			flipSigns(s.buffer)
		}
		s.err = s.send(ctx)
	}
	return s.err
}

func (s *Sink) send(ctx context.Context) error {
	if !s.mayBlock {
		n, err := s.out.Write(s.buffer)
		s.bytes += int64(n)
		return s.failure(err)
	}
	done := make(chan error, 1)
	go func() {
		_, err := s.out.Write(s.buffer)
		done <- err
	}()
	select {
	case err := <-done:
		return s.failure(err)
	case <-ctx.Done():
		s.closers = s.closers[:min(len(s.closers), 1)] // the write still holds any compressor
		return ctx.Err()
	}
}

func (s *Sink) failure(err error) error {
	if err == nil {
		return nil
	}
	return fileerr.Write(s.name, err)
}

// Close completes the recording. Standard output stays open.
func (s *Sink) Close() error {
	var err error
	for _, closer := range slices.Backward(s.closers) {
		err = cmp.Or(err, closer())
	}
	if s.clipped > 0 {
		s.warn.printf("%d of its samples were beyond the range of %s and are clipped: use cf32", s.clipped, s.format)
	}
	s.closers, s.clipped = nil, 0
	if s.err == nil {
		s.err = s.failure(fs.ErrClosed)
	}
	return s.failure(err)
}
