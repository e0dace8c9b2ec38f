package iqfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"rxd/radio"
)

// wavData finds the end of a data chunk whose size field may be wrong. The size is
// believed where the file ends or a chunk follows. Failing that it may have wrapped,
// so the next place to look is 4 GiB further on. Read goes on through any later data
// chunks, of which a KiwiSDR writes one for each block.
type wavData struct {
	in     *input
	header wavHeader
	stated int64
	room   int64 // the bytes that the RIFF size leaves after the stated data
	warn   warner

	pos, end int64 // from the start of the data; end is the next place to look
	ended    bool
}

// endsBefore reports whether next, the bytes at d.end, are not samples.
func (d *wavData) endsBefore(next []byte) bool {
	if len(next) < chunkHeader {
		return d.end > 0 || len(next) == 0
	}
	id := string(next[:4])
	switch id {
	case "LIST", "id3 ", "ID3 ", "ID3\x03", "ID3\x04", "auxi", "JUNK", "PAD ", "cue ", "bext", "iXML", "PEAK", "kiwi", "data":
		return true
	}
	return isChunkID(id) && chunkHeader+int64(le.Uint32(next[4:])) <= d.room
}

// measure returns the size of the data in a random input.
func (d *wavData) measure() int64 {
	for d.end <= d.in.remaining() && !d.endsBefore(d.in.section(d.end, chunkHeader).peek(chunkHeader)) {
		d.end += 1 << 32
	}
	return min(d.end, d.in.remaining())
}

func (d *wavData) Read(p []byte) (n int, err error) {
	for d.pos == d.end && !d.ended {
		if !d.endsBefore(d.in.peek(chunkHeader)) {
			d.end += 1 << 32
			break
		}
		d.report(d.pos)
		if err := d.nextChunk(d.in); err != nil {
			d.ended = !isGap(err)
			return 0, err
		}
	}
	if d.ended {
		return 0, io.EOF
	}
	n, err = d.in.Read(p[:min(int64(len(p)), d.end-d.pos)])
	d.pos += int64(n)
	if d.ended = errors.Is(err, io.EOF); d.ended {
		d.report(d.pos)
	}
	return n, err
}

// nextChunk moves in from the end of a data chunk to the samples of the next, and returns
// the gap between them, if any. Without another, it returns io.EOF.
func (d *wavData) nextChunk(in *input) error {
	before, samples := d.header, float64(d.stated/int64(d.header.format.Size()))
	_ = skipPadding(in, d.stated) // an error comes again
	tagged := in.begins("ID3")    // such a tag is no chunk
	from := in.pos
	size, err := d.header.readChunks(in)
	const stray = 64 // bytes, such as a cut chunk's, that are too few to matter
	if errors.Is(err, io.ErrUnexpectedEOF) && in.pos-from > stray {
		err = errors.New("a chunk after the samples claims more bytes than there are")
	}
	if err == nil && d.header.format != before.format {
		err = errors.New("the format changes")
	}
	if err != nil {
		if !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) && !tagged {
			d.warn.printf("the rest of it is not read: %v", err)
		}
		return cmp.Or(in.skip(maxWithheld), io.EOF) // a decompressor checks its sum at the very end
	}
	d.pos, d.end, d.stated, d.room = 0, size, size, 0

	// A KiwiSDR that falls behind drops whole blocks, which only its time stamps show.
	lost := (d.header.gpsSeconds-before.gpsSeconds)*before.rateHz - samples
	if before.gpsSeconds > 0 && lost > samples/2 {
		return &radio.Gap{
			Cause: radio.CauseCapture, Samples: int64(min(math.Round(lost), maxSegmentBytes)),
			Detail: fmt.Sprintf("the time jumps by %.4g s", lost/before.rateHz),
		}
	}
	return nil
}

func (d *wavData) report(size int64) {
	if size != d.stated && d.stated != wavNoSize {
		d.warn.printf("the WAV header states %d bytes of samples, but there are %d; reading those", d.stated, size)
	}
}
