package iqfile

import (
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"time"

	"rxd/radio"
)

// SDRangel's header is little-endian, and ends in the CRC-32 of the rest.
const (
	sdriqExt = ".sdriq"

	sdriqFreqAt, sdriqTimeAt, sdriqBitsAt, sdriqCRCAt, sdriqHeader = 4, 12, 20, 28, 32

	// Its older versions count time in seconds and newer ones in milliseconds. This number
	// is the year 5138 in the first and 1973 in the second.
	sdriqFirstMillisecond = 1e11
)

func isSDRiq(in *input) bool {
	h := in.glance(sdriqHeader)
	return len(h) == sdriqHeader && le.Uint32(h[sdriqCRCAt:]) == crc32.ChecksumIEEE(h[:sdriqCRCAt])
}

// openSDRiq plays a recording of SDRangel. One that is known only by its name may have a
// wrong checksum.
func (o *opener) openSDRiq(in *input, named description) (*stream, error) {
	h := in.peek(sdriqHeader)
	if len(h) < sdriqHeader {
		return nil, errors.New("the SDRangel header is cut short: get a fresh copy")
	}
	d, stated := &dataset{in: in, channels: 1}, description{rateHz: float64(le.Uint32(h))}
	switch bits := le.Uint32(h[sdriqBitsAt:]); bits {
	case 16:
		stated.format = radio.CS16
	case 24:
		stated.format, d.convert = radio.CS32, widen24
	default:
		return nil, fmt.Errorf("its SDRangel header states samples of %d bits, not 16 or 24: "+
			"repair it with SDRangel's rescuesdriq, or rename it and state the format", bits)
	}
	if hz := float64(le.Uint64(h[sdriqFreqAt:])); hz <= maxHz {
		stated.freqHz = hz
	}
	switch stamp := int64(le.Uint64(h[sdriqTimeAt:])); {
	case stamp >= sdriqFirstMillisecond:
		stated.start = plausibleTime(time.UnixMilli(stamp))
	case stamp > 0:
		stated.start = plausibleTime(time.Unix(stamp, 0))
	}
	if !isSDRiq(in) {
		o.warn.printf("its SDRangel header fails its checksum, so the rate, frequency and time may be wrong")
	}
	if err := in.skip(sdriqHeader); err != nil {
		return nil, err
	}
	return o.playExact(d, stated, named), nil
}

// widen24 scales 24-bit values in 32-bit words to fill those words.
func widen24(p []byte) {
	for ; len(p) >= 4; p = p[4:] {
		le.PutUint32(p, uint32(min(max(int64(int32(le.Uint32(p)))<<8, math.MinInt32), math.MaxInt32)))
	}
}
