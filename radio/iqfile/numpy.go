package iqfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"rxd/radio"
)

const (
	numpyMagic = "\x93NUMPY"
	// maxNumpyHeader is the limit that numpy.load applies by default.
	maxNumpyHeader = 10000
	// maxNumpyChannels is the most columns that are taken for channels, and not for rows of samples.
	maxNumpyChannels = 8

	numpyRecipe = `save the samples as a one-dimensional complex array, with numpy.save("iq.npy", x.astype("complex64"))`
)

// numpyFormats has the pair of each scalar type, little-endian and big-endian.
var numpyFormats = map[string][2]radio.Format{
	"u1": {radio.CU8, radio.CU8}, "i1": {radio.CS8, radio.CS8},
	"u2": {radio.CU16, radio.CU16BE}, "i2": {radio.CS16, radio.CS16BE},
	"u4": {radio.CU32, radio.CU32BE}, "i4": {radio.CS32, radio.CS32BE},
	"f4": {radio.CF32, radio.CF32BE}, "f8": {radio.CF64, radio.CF64BE},
	"c8": {radio.CF32, radio.CF32BE}, "c16": {radio.CF64, radio.CF64BE},
}

type numpyPatterns struct{ scalar, record, shape, fortran *regexp.Regexp }

var numpyHeaderPatterns = sync.OnceValue(func() numpyPatterns {
	const field = `\(\s*'[^']*',\s*'([<>|=]?\w+)'\s*\)`
	return numpyPatterns{
		scalar:  regexp.MustCompile(`'descr':\s*'([<>|=]?\w+)'`),
		record:  regexp.MustCompile(`'descr':\s*\[\s*` + field + `,\s*` + field + `,?\s*\]`),
		shape:   regexp.MustCompile(`'shape':\s*\(([\d\sL,]*)\)`),
		fortran: regexp.MustCompile(`'fortran_order':\s*True`),
	}
})

// A numpyArray is what the header of a .npy file says.
type numpyArray struct {
	format radio.Format
	// paired is set if an element holds both I and Q.
	paired bool
	// shape has the axes longer than 1 in the order of storage, the slowest first.
	shape []int64
	bytes int64
}

func isNumpy(in *input) bool { return in.begins(numpyMagic) }

func readNumpyHeader(in *input) (numpyArray, error) {
	// The version follows the magic, then the header's length: 16 bits in version 1, and 32 later.
	const lengthAt = len(numpyMagic) + 2
	cut := errors.New("the numpy header is cut short: get a fresh copy")
	start := in.peek(lengthAt + 4)
	if len(start) < lengthAt+4 {
		return numpyArray{}, cut
	}
	textAt, length := lengthAt+4, le.Uint32(start[lengthAt:])
	if start[len(numpyMagic)] == 1 {
		textAt, length = lengthAt+2, uint32(le.Uint16(start[lengthAt:]))
	}
	if length > maxNumpyHeader {
		return numpyArray{}, fmt.Errorf("the numpy header is longer than the limit of %d bytes: %s", maxNumpyHeader, numpyRecipe)
	}
	header := make([]byte, textAt+int(length))
	if _, err := io.ReadFull(in, header); errors.Is(err, io.ErrUnexpectedEOF) {
		return numpyArray{}, cut
	} else if err != nil {
		return numpyArray{}, err
	}
	return parseNumpyHeader(strings.ReplaceAll(string(header[textAt:]), `"`, "'"))
}

// parseNumpyHeader reads the text of a Python dictionary.
func parseNumpyHeader(text string) (a numpyArray, err error) {
	re, dtype := numpyHeaderPatterns(), "of several fields"
	if m := re.scalar.FindStringSubmatch(text); m != nil {
		dtype, a.paired = m[1], strings.Contains(m[1], "c")
	} else if m := re.record.FindStringSubmatch(text); m != nil && m[1] == m[2] && !strings.Contains(m[1], "c") {
		dtype, a.paired = m[1], true
	}
	formats := numpyFormats[strings.TrimLeft(dtype, "<>|=")]
	if a.format = formats[0]; dtype[0] == '>' {
		a.format = formats[1]
	}
	shape := re.shape.FindStringSubmatch(text)
	switch {
	case shape == nil:
		return a, errors.New("the numpy header is broken: it states no shape")
	case a.format == 0:
		return a, fmt.Errorf("it is a numpy array of a type that is not read (%.40s): %s", dtype, numpyRecipe)
	}
	if a.bytes = int64(a.format.Size()); !a.paired {
		a.bytes /= 2
	}
	for _, digits := range strings.FieldsFunc(shape[1], func(r rune) bool { return r < '0' || r > '9' }) {
		n, err := strconv.ParseInt(digits, 10, 64)
		if err != nil || n > maxSegmentBytes/max(a.bytes, 1) {
			return a, errors.New("the numpy header is broken: its shape is absurd")
		}
		if a.bytes *= n; n != 1 {
			a.shape = append(a.shape, n)
		}
	}
	if re.fortran.MatchString(text) {
		slices.Reverse(a.shape)
	}
	return a, nil
}

// openNumpy plays a .npy file, and any arrays of the same kind that were saved after it.
func (o *opener) openNumpy(in *input, named description) (*stream, error) {
	a, err := readNumpyHeader(in)
	if err != nil {
		return nil, err
	}
	d, stated, shape := &dataset{in: in, channels: 1}, description{format: a.format}, a.shape
	switch last := len(shape) - 1; {
	case a.paired:
	case last >= 0 && shape[last] == 2:
		shape = shape[:last]
	case last <= 0 && o.given.format != 0:
		stated.format = 0
	case last <= 0:
		o.warn.printf("its numpy array is real; taking the values for I and Q in turn")
	case last == 1 && shape[0] == 2 && in.remaining() == a.bytes:
		planes := &planeReader{i: in.section(0, a.bytes/2), q: in.section(a.bytes/2, a.bytes/2), width: a.format.Size() / 2}
		d.in = sequentialInput(planes)
		return o.playExact(d, stated, named), nil
	default:
		return nil, fmt.Errorf("its numpy array is real and is stored as %v, so I and Q do not alternate: %s", shape, numpyRecipe)
	}
	switch last := len(shape) - 1; {
	case last > 0 && shape[last] > 0 && shape[last] <= maxNumpyChannels:
		d.channels = int(shape[last])
		o.warn.printf("its numpy array has %d channels; reading the first", d.channels)
	case last > 0:
		o.warn.printf("its numpy array has rows of %d samples; playing one after the other", shape[last])
	}
	if in.remaining() != a.bytes {
		d.in = segments(in, a.bytes, func() (int64, error) { return o.nextArray(in, a) }, o.warn)
	}
	if stated.format == 0 {
		return o.play(d, stated, named), nil
	}
	return o.playExact(d, stated, named), nil
}

// nextArray passes the header of an array that continues the first, and returns its size.
func (o *opener) nextArray(in *input, first numpyArray) (int64, error) {
	if len(in.peek(1)) == 0 {
		return 0, cmp.Or(in.skip(1), io.EOF) // the read tells why there is no more
	}
	at := in.pos
	if isNumpy(in) {
		row := func(a numpyArray) []int64 { return a.shape[min(1, len(a.shape)):] }
		if a, err := readNumpyHeader(in); err == nil && a.format == first.format && a.paired == first.paired && slices.Equal(row(a), row(first)) {
			return a.bytes, nil
		}
	}
	o.warn.printf("what follows byte %d is no numpy array like the first, and is not read", at)
	return 0, io.EOF
}

// A planeReader interleaves I and Q that are stored one after the other.
type planeReader struct {
	i, q   *input
	width  int // the bytes in a value
	buffer []byte
}

func (r *planeReader) Read(p []byte) (int, error) {
	size := int(min(int64(len(p)/(2*r.width)*r.width), r.q.remaining()))
	if size == 0 {
		return 0, io.EOF
	}
	r.buffer = slices.Grow(r.buffer[:0], size)[:size]
	for k, plane := range [...]*input{r.i, r.q} {
		if _, err := io.ReadFull(plane, r.buffer); err != nil {
			return 0, err
		}
		for at := 0; at < size; at += r.width {
			copy(p[2*at+k*r.width:], r.buffer[at:at+r.width])
		}
	}
	return 2 * size, nil
}
