package iqfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"rxd/radio"
)

var le = binary.LittleEndian

const (
	wavPCM        = 1
	wavFloat      = 3
	wavExtensible = 0xfffe

	// wavNoSize stands in a 32-bit size field when the size is unknown or in ds64.
	wavNoSize = math.MaxUint32
	// auxiFreqAt is the place of the centre frequency, after the start and stop times.
	auxiFreqAt = 32

	chunkHeader  = 8
	maxChunks    = 1024
	maxChunkRead = 16 << 10 // of a chunk's body; the rest is skipped
)

// A wavCoding is a kind of sample that WAV can hold.
type wavCoding struct {
	tag    uint16
	format radio.Format
}

var wavCodings = [...]wavCoding{
	{wavPCM, radio.CU8}, {wavPCM, radio.CS16}, {wavPCM, radio.CS24}, {wavPCM, radio.CS32},
	{wavFloat, radio.CF32}, {wavFloat, radio.CF64},
}

func isWAV(in *input) bool {
	if !slices.ContainsFunc([]string{"RIFF", "RF64", "BW64", "RIFX"}, in.begins) {
		return false
	}
	start := in.peek(12)
	return len(start) == 12 && string(start[8:]) == "WAVE"
}

// A wavHeader collects what the chunks of a WAV file say.
type wavHeader struct {
	description
	riffSize int64
	// dataSize64 is the size from a ds64 chunk, or unknownSize.
	dataSize64 int64
	// gpsSeconds is the time in the GPS week of a KiwiSDR's latest block, or 0.
	gpsSeconds float64
}

// readWAV reads the header of an input that isWAV, and returns the samples behind it.
func readWAV(in *input, warn warner) (description, *input, error) {
	start := in.peek(12)
	if len(start) < 12 || string(start[:4]) == "RIFX" {
		return description{}, nil, errors.New("big-endian WAV (RIFX) is not read: convert it to ordinary WAV")
	}
	h := wavHeader{riffSize: int64(le.Uint32(start[4:])), dataSize64: unknownSize}
	var size int64
	err := in.skip(12)
	if err == nil {
		size, err = h.readChunks(in)
	}
	switch {
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
		return description{}, nil, errors.New("the WAV header is broken: the file ends before its data chunk")
	case err != nil:
		return description{}, nil, err
	case h.format == 0:
		return description{}, nil, errors.New("the WAV header is broken: no fmt chunk comes before the data")
	}

	data := &wavData{in: in, header: h, stated: size, end: size, warn: warn}
	if size == wavNoSize && h.dataSize64 != unknownSize {
		data.stated, data.end = h.dataSize64, h.dataSize64
	}
	if h.riffSize != wavNoSize {
		data.room = h.riffSize + chunkHeader - in.pos - data.stated
	}
	if in.random == nil {
		return h.description, sequentialInput(data), nil
	}
	size = data.measure()
	after, rest := h, in.section(size, math.MaxInt64)
	if err := skipPadding(rest, size); err == nil {
		if _, err = after.readChunks(rest); err == nil { // another data chunk follows
			data.in = in.buffered()
			return h.description, sequentialInput(data), nil
		}
	}
	data.report(size)
	_ = data.nextChunk(in.section(size, math.MaxInt64))      // only for its warning
	return h.or(after.description), in.section(0, size), nil // auxi may follow the samples
}

// readChunks reads up to the body of the data chunk, and returns that chunk's size field.
func (h *wavHeader) readChunks(in *input) (int64, error) {
	for range maxChunks {
		var header [chunkHeader]byte
		if _, err := io.ReadFull(in, header[:]); err != nil {
			return 0, err
		}
		id, size := string(header[:4]), int64(le.Uint32(header[4:]))
		if id == "data" {
			return size, nil
		}
		if id == "RIFF" || id == "RF64" {
			return 0, fmt.Errorf("another WAV file begins at byte %d: play them one at a time", in.pos-chunkHeader)
		}
		if !isChunkID(id) {
			return 0, fmt.Errorf("the WAV header is broken: no chunk begins at byte %d", in.pos-chunkHeader)
		}
		body := make([]byte, min(size, maxChunkRead))
		if _, err := io.ReadFull(in, body); err != nil {
			return 0, err
		}
		if err := h.readChunk(id, body); err != nil {
			return 0, err
		}
		if err := in.skip(size - int64(len(body))); errors.Is(err, io.EOF) {
			return 0, io.ErrUnexpectedEOF
		} else if err != nil {
			return 0, err
		}
		if err := skipPadding(in, size); err != nil {
			return 0, err
		}
	}
	return 0, fmt.Errorf("the WAV header is broken: no data comes within %d chunks", maxChunks)
}

// skipPadding passes the byte after a chunk of odd size, which some writers forget.
func skipPadding(in *input, size int64) error {
	if size%2 == 1 {
		if next := in.peek(1); len(next) == 1 && !isLetter(next[0]) {
			return in.skip(1)
		}
	}
	return nil
}

func isLetter(b byte) bool { return 'a' <= b|0x20 && b|0x20 <= 'z' }

func isChunkID(id string) bool {
	return !strings.ContainsFunc(id, func(r rune) bool { return r < ' ' || r > '~' })
}

func (h *wavHeader) readChunk(id string, body []byte) error {
	switch {
	case id == "fmt ":
		return h.readFormat(body)
	case id == "auxi":
		h.readAuxi(body)
	case id == "kiwi" && len(body) >= 10: // the age of the GPS fix, a spare byte, seconds, nanoseconds
		h.gpsSeconds = float64(le.Uint32(body[2:])) + 1e-9*float64(le.Uint32(body[6:]))
	case id == "ds64" && len(body) >= 16:
		const absurd = 1 << 62
		if riff, data := le.Uint64(body), le.Uint64(body[8:]); riff < absurd && data < absurd {
			h.riffSize, h.dataSize64 = int64(riff), int64(data)
		}
	}
	return nil
}

func (h *wavHeader) readFormat(body []byte) error {
	if len(body) < 16 {
		return fmt.Errorf("the WAV header is broken: its fmt chunk has %d bytes, not 16 or more", len(body))
	}
	tag, channels := le.Uint16(body), le.Uint16(body[2:])
	frameSize, bits := int(le.Uint16(body[12:])), int(le.Uint16(body[14:]))
	if tag == wavExtensible && len(body) >= 26 {
		tag = le.Uint16(body[24:])
	}
	switch {
	case channels == 1:
		return errors.New("it is a mono WAV file, so it holds audio, not I and Q: record the baseband instead")
	case channels != 2:
		return fmt.Errorf("it is a WAV file with %d channels: only two, I and Q, can be read", channels)
	}
	frameSize = max(frameSize, 2*((bits+7)/8)) // bits may leave part of a word unused
	for _, c := range wavCodings {
		if c.tag == tag && c.format.Size() == frameSize {
			h.format, h.rateHz = c.format, float64(le.Uint32(body[4:]))
			return nil
		}
	}
	return fmt.Errorf("its WAV coding (format %#x, %d bits, %d bytes a frame) is not read: "+
		"convert it to PCM of 8, 16, 24 or 32 bits, or to float", tag, bits, frameSize)
}

// readAuxi takes the centre frequency and start time from the binary or the XML form.
func (h *wavHeader) readAuxi(body []byte) {
	text := bytes.ReplaceAll(body, []byte{0}, nil) // UTF-16 becomes ASCII
	if bytes.HasPrefix(bytes.TrimLeft(text, "\xef\xbb\xbf\xff\xfe \r\n"), []byte("<")) {
		_, value, _ := strings.Cut(string(text), "RadioCenterFreq")
		value = strings.TrimLeft(value, `="'> `)
		h.freqHz = quantity(value[:len(value)-len(strings.TrimLeft(value, "0123456789."))], "")
		return
	}
	if len(body) < auxiFreqAt+4 {
		return
	}
	h.freqHz = float64(le.Uint32(body[auxiFreqAt:]))
	field := func(i int) int { return int(le.Uint16(body[2*i:])) } // 2 is the weekday
	t := time.Date(field(0), time.Month(field(1)), field(3), field(4), field(5), field(6), field(7)*1e6, time.UTC)
	if int(t.Month()) == field(1) && t.Day() == field(3) {
		h.start = plausibleTime(t)
	}
}
