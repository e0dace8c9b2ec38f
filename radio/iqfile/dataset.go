package iqfile

import (
	"errors"
	"io"

	"rxd/internal/fileio/fileerr"
	"rxd/radio"
)

// A boundary is a place in a dataset with bytes to skip, a gap to report, or both.
type boundary struct {
	sample      int64
	headerBytes int64
	gap         *radio.Gap
	// recorded marks a gap that a Recorder saw, which counts even after the last sample.
	recorded bool
}

// A dataset reads whole samples of one channel from an input.
type dataset struct {
	in         *input
	sampleSize int
	channels   int
	convert    func([]byte) // turns stored samples into those of the format; may be nil
	boundaries []boundary   // those still ahead, in order
	warn       warner
	atEnd      func() // may be nil

	sample  int64
	partial []byte // the start of a frame, which is one sample of every channel
	frames  []byte // room for all channels
}

// length returns the number of samples in so many bytes, or 0 for unknownSize.
func (d *dataset) length(bytes int64) int64 {
	frame := int64(d.sampleSize * d.channels)
	var samples int64
	for _, b := range d.boundaries {
		if b.sample-samples > bytes/frame {
			break
		}
		bytes = max(bytes-(b.sample-samples)*frame-b.headerBytes, 0)
		samples = b.sample
	}
	return samples + max(bytes, 0)/frame
}

func (d *dataset) read(p []byte) (int, error) {
	for len(d.boundaries) > 0 && d.boundaries[0].sample == d.sample {
		b := d.boundaries[0]
		d.boundaries = d.boundaries[1:]
		if err := d.in.skip(b.headerBytes); err != nil {
			return 0, d.end(err)
		}
		if b.gap != nil && (b.recorded || len(d.in.peek(1)) > 0) {
			return 0, b.gap
		}
	}

	frame, count := d.sampleSize*d.channels, len(p)/d.sampleSize
	if len(d.boundaries) > 0 {
		count = int(min(int64(count), d.boundaries[0].sample-d.sample))
	}
	buffer := p
	if d.channels > 1 {
		if d.frames == nil {
			d.frames = make([]byte, max(frame, inputBuffer))
		}
		buffer, count = d.frames, min(count, len(d.frames)/frame)
	}
	held := copy(buffer, d.partial)
	n, err := io.ReadAtLeast(d.in, buffer[held:count*frame], frame-held)
	count = (held + n) / frame
	d.partial = append(d.partial[:0], buffer[count*frame:held+n]...)
	if isGap(err) {
		return 0, err
	} else if err != nil {
		return 0, d.end(err)
	}

	d.sample += int64(count)
	p = p[:count*d.sampleSize]
	for i := 0; d.channels > 1 && i < count; i++ {
		copy(p[i*d.sampleSize:], buffer[i*frame:][:d.sampleSize])
	}
	if d.convert != nil {
		d.convert(p)
	}
	return len(p), nil
}

func (d *dataset) end(err error) error {
	if !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
		return fileerr.Cause(err)
	}
	if len(d.partial) > 0 {
		d.warn.printf("the last sample is cut (%d of %d bytes) and is ignored; "+
			"if the file is whole, check its format", len(d.partial), d.sampleSize*d.channels)
	} else if d.sample == 0 {
		d.warn.printf("it holds no samples")
	}
	if d.atEnd != nil {
		d.atEnd()
	}
	return io.EOF
}

// flipSigns turns signed bytes into bytes centred on 128, and back.
func flipSigns(p []byte) {
	for ; len(p) >= 8; p = p[8:] {
		le.PutUint64(p, le.Uint64(p)^0x8080808080808080)
	}
	for i := range p {
		p[i] ^= 0x80
	}
}
