package iqfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"strings"
	"time"

	"rxd/radio"
)

// GNU Radio's File Meta Sink puts a header ahead of each segment of samples, or all of
// them into a second file. A header is a dictionary of fixed size, then one of stream tags.
const (
	metaSinkHeader = 149
	detachedExt    = ".hdr"
	// maxMetaSinkHeader bounds a header with its tags, and maxSegmentBytes a segment.
	maxMetaSinkHeader = 1 << 20
	maxSegmentBytes   = 1 << 53

	// The values of gr_file_types that are not integers with a format of their own.
	metaSinkFloat, metaSinkDouble = 5, 6
)

// metaSinkFormats has the pair of each of gr_file_types, if there is such a format.
var metaSinkFormats = map[float64]radio.Format{
	0: radio.CS8, 1: radio.CS16, 2: radio.CS32, 3: radio.CS32, metaSinkFloat: radio.CF32, metaSinkDouble: radio.CF64,
}

// A segmentHeader describes one segment.
type segmentHeader struct {
	rateHz, freqHz float64
	// seconds and fraction are the time of the first sample, by the radio's clock.
	seconds, fraction float64
	kind              float64
	complex           bool
	itemBytes         int64
	// bytes is the size of the segment, which is 0 until the writer has finished it.
	headerBytes, bytes int64
}

// peekSegmentHeader reads the fixed part of a header without consuming it.
func peekSegmentHeader(in *input) (h segmentHeader, ok bool) {
	if !in.begins("\x09\x07\x02\x00") && !in.begins("\x07\x07\x02\x00") {
		return h, false
	}
	fields, ok := parsePMTDict(in.peek(metaSinkHeader))
	number := func(key string, index int, limit float64) float64 {
		values := fields[key]
		if ok = ok && index < len(values) && values[index] >= 0 && values[index] <= limit; !ok {
			return 0
		}
		return values[index]
	}
	h = segmentHeader{
		rateHz: number("rx_rate", 0, maxHz), seconds: number("rx_time", 0, math.MaxUint64), fraction: number("rx_time", 1, math.MaxUint32),
		kind: number("type", 0, math.MaxInt32), complex: number("cplx", 0, 1) == 1, itemBytes: int64(number("size", 0, math.MaxInt32)),
		headerBytes: int64(number("strt", 0, maxSegmentBytes)), bytes: int64(number("bytes", 0, maxSegmentBytes)),
	}
	return h, ok && h.headerBytes >= metaSinkHeader
}

func isMetaSink(in *input) bool {
	_, ok := peekSegmentHeader(in)
	return ok
}

// since returns the seconds from an earlier header's time to h's.
func (h segmentHeader) since(earlier segmentHeader) float64 {
	return (h.seconds - earlier.seconds) + (h.fraction - earlier.fraction)
}

// A metaSink walks the segments of a recording.
type metaSink struct {
	// headers and data are the same input unless the headers are detached.
	headers, data *input
	warn          warner
	sampleSize    int64
	first, latest segmentHeader
	// stamped is the latest header whose time came from the radio, and elapsed the
	// seconds of samples since then.
	stamped segmentHeader
	elapsed float64
}

func (o *opener) openMetaSink(in *input, named description) (*stream, error) {
	in = in.buffered()
	return o.playMetaSink(in, in, named)
}

// detachedHeaders returns the headers that lie beside the samples at path, if there are any.
func (o *opener) detachedHeaders(path string) *input {
	plain, _ := splitCompression(path)
	if path = plain + detachedExt; !exists(path) {
		return nil
	}
	f, err := o.files.open(path)
	if err != nil {
		o.warn.printf("ignoring %s: %v", filepath.Base(path), err)
		return nil
	}
	if in := f.input().buffered(); isMetaSink(in) {
		return in
	}
	return nil
}

func (o *opener) playMetaSink(headers, data *input, named description) (*stream, error) {
	m := &metaSink{headers: headers, data: data, warn: o.warn}
	h, err := m.readHeader()
	if errors.Is(err, io.EOF) {
		err = errors.New("the GNU Radio header is cut short: get a fresh copy")
	}
	if err != nil {
		return nil, err
	}
	stated := description{rateHz: h.rateHz, freqHz: h.freqHz}
	if stated.format, err = o.metaSinkFormat(h); err != nil {
		return nil, err
	}
	if h.seconds < math.MaxUint32 {
		stated.start = plausibleTime(time.Unix(int64(h.seconds), int64(math.Round(h.fraction*float64(time.Second)))))
	}
	m.sampleSize, m.first, m.latest, m.stamped = int64(cmp.Or(o.given.format, stated.format).Size()), h, h, h
	return o.play(&dataset{in: segments(data, segmentSize(h), m.next, o.warn), channels: 1}, stated, named), nil
}

// metaSinkFormat returns the format that h states, or 0 if the given one makes up for it.
func (o *opener) metaSinkFormat(h segmentHeader) (radio.Format, error) {
	format := metaSinkFormats[h.kind]
	switch floating := h.kind == metaSinkFloat || h.kind == metaSinkDouble; {
	case format != 0 && h.complex:
		return format, nil
	case o.given.format != 0:
		return 0, nil
	case format == 0:
		return 0, &FormatError{fmt.Sprintf("its GNU Radio header states the item type %g, which is not read", h.kind)}
	case floating:
		return 0, &FormatError{"its GNU Radio header says that the samples are real; record complex ones, or if I and Q alternate in it"}
	case h.itemBytes != int64(format.Size()):
		o.warn.printf("its GNU Radio header states plain integers; taking them for I and Q in turn, as %s", format)
	}
	return format, nil
}

var errNoSegmentHeader = errors.New("no header follows")

// readHeader passes the headers of empty segments and returns the next one.
func (m *metaSink) readHeader() (segmentHeader, error) {
	for {
		h, ok := peekSegmentHeader(m.headers)
		switch {
		case !ok && len(m.headers.peek(1)) == 0:
			return h, cmp.Or(m.headers.skip(1), io.EOF) // the read tells why there is no more
		case !ok:
			return h, errNoSegmentHeader
		case h.headerBytes > maxMetaSinkHeader:
			return h, fmt.Errorf("a GNU Radio header has more than the limit of %d MiB of tags: record with fewer", maxMetaSinkHeader>>20)
		}
		whole := make([]byte, h.headerBytes)
		if _, err := io.ReadFull(m.headers, whole); errors.Is(err, io.ErrUnexpectedEOF) {
			return h, errNoSegmentHeader
		} else if err != nil {
			return h, err
		}
		tags, _ := parsePMTDict(whole[metaSinkHeader:]) // a tag that cannot be read costs no sample
		for _, key := range [...]string{"freq", "rx_freq"} {
			if hz := tags[key]; len(hz) == 1 && hz[0] > 0 && hz[0] <= maxHz {
				h.freqHz = hz[0]
			}
		}
		if h.bytes > 0 || !isMetaSink(m.headers) {
			return h, nil
		}
	}
}

// segmentSize is toTheEnd for the last segment of a sink that was never closed.
func segmentSize(h segmentHeader) int64 { return cmp.Or(h.bytes, toTheEnd) }

func (m *metaSink) next() (int64, error) {
	h, err := m.readHeader()
	switch ended := errors.Is(err, io.EOF); {
	case ended && len(m.data.peek(1)) > 0, errors.Is(err, errNoSegmentHeader):
		m.warn.printf("the GNU Radio header for byte %d is missing or damaged; playing the rest as plain samples", m.data.pos)
		return toTheEnd, nil
	case err != nil:
		return 0, err
	}
	if h.rateHz != m.latest.rateHz && h.rateHz != m.first.rateHz {
		m.warn.printf("its rate changes to %.10g Hz at byte %d, but all of it is played at one rate", h.rateHz, m.data.pos)
	}
	if gap := m.advance(h); gap != nil {
		return segmentSize(h), gap
	}
	return segmentSize(h), nil
}

// advance returns the gap ahead of h, or nil if there is none.
func (m *metaSink) advance(h segmentHeader) *radio.Gap {
	previous, gap := m.latest, &radio.Gap{Cause: radio.CauseCapture}
	m.latest = h
	var details []string
	// Without a radio's tags, time counts from zero and says nothing.
	if previous.rateHz > 0 && (m.first.seconds != 0 || m.first.fraction != 0) {
		duration, tolerance := float64(previous.bytes/m.sampleSize)/previous.rateHz, 0.5/previous.rateHz
		m.elapsed += duration
		// The sink repeats the time at a tag of another kind, and adds a full segment's
		// duration to it. Any other time is the radio's.
		if step := h.since(previous); step != 0 && math.Abs(step-duration) > tolerance {
			if late := h.since(m.stamped) - m.elapsed; math.Abs(late) > tolerance {
				gap.Samples = int64(min(max(math.Round(late*previous.rateHz), 0), maxSegmentBytes))
				details = append(details, fmt.Sprintf("the time jumps by %.4g s", late))
			}
			m.stamped, m.elapsed = h, 0
		}
	}
	if h.freqHz != previous.freqHz && h.freqHz != 0 && previous.freqHz != 0 {
		details = append(details, fmt.Sprintf("retuned to %.12g Hz", h.freqHz))
		gap.Tuning = &radio.Tuning{FreqHz: h.freqHz}
	}
	if gap.Detail = strings.Join(details, "; "); details == nil {
		return nil
	}
	return gap
}
