package iqfile

import (
	"fmt"
	"math"
	"slices"
)

// A wavWriter makes the header of a WAV file. Its length does not depend on the size
// of the data, so it can be written again once that is known.
type wavWriter struct {
	frameSize int
	chunks    []byte // those between ds64 and data
}

func newWAVWriter(d description) (*wavWriter, error) {
	i := slices.IndexFunc(wavCodings[:], func(c wavCoding) bool { return c.format == d.format })
	if i < 0 {
		return nil, fmt.Errorf("WAV cannot hold %s: use cu8, cs16, cs24, cs32, cf32 or cf64", d.format)
	}
	if d.rateHz < 1 || d.rateHz > math.MaxUint32 || d.rateHz != math.Trunc(d.rateHz) {
		return nil, fmt.Errorf("WAV cannot state a rate of %.10g Hz: use a whole number below 2^32, or SigMF", d.rateHz)
	}
	w := &wavWriter{frameSize: d.format.Size()}

	format := make([]byte, 16, 18)
	le.PutUint16(format, wavCodings[i].tag)
	le.PutUint16(format[2:], 2)
	le.PutUint32(format[4:], uint32(d.rateHz))
	le.PutUint32(format[8:], uint32(min(d.rateHz*float64(w.frameSize), math.MaxUint32)))
	le.PutUint16(format[12:], uint16(w.frameSize))
	le.PutUint16(format[14:], uint16(4*w.frameSize))
	if wavCodings[i].tag != wavPCM {
		format = format[:18] // with the size of an empty extension
	}
	w.chunks = appendChunk(nil, "fmt ", format)

	if d.freqHz > 0 && d.freqHz <= math.MaxUint32 {
		auxi := make([]byte, 164)
		le.PutUint32(auxi[auxiFreqAt:], uint32(math.Round(d.freqHz)))
		le.PutUint32(auxi[auxiFreqAt+4:], uint32(d.rateHz))
		w.chunks = appendChunk(w.chunks, "auxi", auxi)
	}
	return w, nil
}

func appendChunk(p []byte, id string, body []byte) []byte {
	return append(le.AppendUint32(append(p, id...), uint32(len(body))), body...)
}

// bytes returns the header for dataSize bytes of samples, or for unknownSize.
// It is RF64 if the sizes need more than 32 bits.
func (w *wavWriter) bytes(dataSize int64) []byte {
	ds64 := make([]byte, 28)
	riffSize := int64(len("WAVE")+2*chunkHeader+len(ds64)+len(w.chunks)) + dataSize
	magic, first := "RIFF", "JUNK"
	if riffSize >= wavNoSize {
		magic, first = "RF64", "ds64"
		le.PutUint64(ds64, uint64(riffSize))
		le.PutUint64(ds64[8:], uint64(dataSize))
		le.PutUint64(ds64[16:], uint64(dataSize)/uint64(w.frameSize))
	}
	if riffSize >= wavNoSize || dataSize == unknownSize {
		riffSize, dataSize = wavNoSize, wavNoSize
	}
	p := append(le.AppendUint32([]byte(magic), uint32(riffSize)), "WAVE"...)
	p = append(appendChunk(p, first, ds64), w.chunks...)
	return le.AppendUint32(append(p, "data"...), uint32(dataSize))
}
