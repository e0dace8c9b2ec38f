package iqfile

import (
	"errors"
	"io"
	"math"
)

// toTheEnd is the size of a segment that lasts as long as its input.
const toTheEnd = math.MaxInt64

// A segmentReader joins runs of samples that have headers between them.
type segmentReader struct {
	in *input
	// next passes the next header and returns the size of its segment in bytes, with a
	// *radio.Gap if the stream breaks ahead of it. At the end it returns io.EOF.
	next func() (int64, error)
	left int64
	warn warner
	err  error
}

// segments returns the samples of in, whose first segment begins here and has the given size.
func segments(in *input, size int64, next func() (int64, error), warn warner) *input {
	return sequentialInput(&segmentReader{in: in, left: size, next: next, warn: warn})
}

func (r *segmentReader) Read(p []byte) (n int, err error) {
	for r.left == 0 && r.err == nil {
		if r.left, err = r.next(); isGap(err) {
			return 0, err
		}
		r.err = err
	}
	if r.err != nil {
		return 0, r.err
	}
	n, r.err = r.in.Read(p[:min(int64(len(p)), r.left)])
	if r.left != toTheEnd {
		if r.left -= int64(n); errors.Is(r.err, io.EOF) && r.left > 0 {
			r.warn.printf("it is cut short, %d bytes before the end that its header states; it was read as far as it goes", r.left)
		}
	}
	return n, r.err
}
