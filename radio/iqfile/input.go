package iqfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
)

const (
	unknownSize = -1
	inputBuffer = 64 << 10
	// maxWithheld bounds the trailing bytes of an input of unknown size.
	maxWithheld = 1 << 20
)

// An input is a run of bytes with a look ahead. A random input has a known size and
// reads straight into the caller's buffer; a sequential one is a pipe or a decompressor.
type input struct {
	random     *io.SectionReader
	sequential *bufio.Reader
	pos        int64
	// impatient marks a pipe that may carry raw samples, which must not be held up.
	impatient bool
}

func randomInput(r io.ReaderAt, offset, size int64) *input {
	return &input{random: io.NewSectionReader(r, offset, size)}
}

func sequentialInput(r io.Reader) *input {
	return &input{sequential: bufio.NewReaderSize(r, inputBuffer)}
}

// remaining returns the number of unread bytes, or unknownSize.
func (in *input) remaining() int64 {
	if in.random == nil {
		return unknownSize
	}
	return in.random.Size() - in.pos
}

// section returns up to size bytes of a random input, starting offset bytes ahead.
func (in *input) section(offset, size int64) *input {
	offset = min(offset, in.remaining())
	return randomInput(in.random, in.pos+offset, min(size, in.remaining()-offset))
}

func (in *input) Read(p []byte) (n int, err error) {
	if in.random == nil {
		n, err = in.sequential.Read(p)
	} else if n, err = in.random.ReadAt(p, in.pos); n > 0 {
		err = nil
	}
	in.pos += int64(n)
	return n, err
}

// peek returns the next n bytes without consuming them, or fewer at the end. An error
// also cuts them short, and comes again when they are read.
func (in *input) peek(n int) []byte {
	if in.random == nil {
		p, _ := in.sequential.Peek(n)
		return p
	}
	p := make([]byte, n)
	n, _ = in.random.ReadAt(p, in.pos)
	return p[:n]
}

// glance is peek, but on an impatient input it waits for the first byte only.
func (in *input) glance(n int) []byte {
	if in.impatient && len(in.peek(1)) > 0 {
		n = min(n, in.sequential.Buffered())
	}
	return in.peek(n)
}

// buffered returns the rest of the input, fit to be read in small pieces.
func (in *input) buffered() *input {
	if in.random == nil {
		return in
	}
	b := sequentialInput(in)
	b.pos = in.pos
	return b
}

// skip passes over n bytes. The error is io.EOF if there are fewer.
func (in *input) skip(n int64) error {
	if in.random == nil {
		_, err := io.CopyN(io.Discard, in, n)
		return err
	}
	if n > in.remaining() {
		in.pos = in.random.Size()
		return io.EOF
	}
	in.pos += n
	return nil
}

// Seek moves forward in a random input, so that archive/tar need not read what it skips.
func (in *input) Seek(offset int64, whence int) (int64, error) {
	if in.random == nil || whence != io.SeekCurrent || offset < 0 {
		return -1, errors.ErrUnsupported
	}
	in.pos += min(offset, in.remaining())
	return in.pos, nil
}

// withoutLast returns the rest of the input less its last n bytes.
func (in *input) withoutLast(n int64) (*input, error) {
	switch {
	case n == 0:
		return in, nil
	case in.random != nil:
		return in.section(0, max(in.remaining()-n, 0)), nil
	case n > maxWithheld:
		return nil, fmt.Errorf("%d trailing bytes are more than the %d that can be held back "+
			"from compressed or piped data: unpack it to a file", n, maxWithheld)
	}
	return sequentialInput(&withholder{bufio.NewReaderSize(in, int(n)+inputBuffer), int(n)}), nil
}

// A withholder never gives the last bytes of its source.
type withholder struct {
	src  *bufio.Reader
	last int
}

func (w *withholder) Read(p []byte) (int, error) {
	if _, err := w.src.Peek(w.last + 1); err != nil {
		return 0, err
	}
	return w.src.Read(p[:min(len(p), w.src.Buffered()-w.last)])
}
