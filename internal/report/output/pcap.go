package output

import (
	"encoding/binary"
	"math"
	"time"
)

var le = binary.LittleEndian

// pcapHeader begins a capture of 802.11 frames behind radiotap headers, with times in
// nanoseconds.
func pcapHeader() []byte {
	const magic, snapLength, linkRadiotap = 0xa1b23c4d, 1 << 18, 127
	h := le.AppendUint32(nil, magic)
	h = le.AppendUint16(le.AppendUint16(h, 2), 4) // version
	h = le.AppendUint64(h, 0)                     // reserved
	return le.AppendUint32(le.AppendUint32(h, snapLength), linkRadiotap)
}

// Radiotap's fields, by their bit in the presence word, and the flags within them.
const (
	tapTSFT     = 1 << 0
	tapFlags    = 1 << 1
	tapRate     = 1 << 2
	tapChannel  = 1 << 3
	tapSignalDB = 1 << 12
	tapNoiseDB  = 1 << 13
	tapMCS      = 1 << 19
	tapAMPDU    = 1 << 20

	flagHasFCS = 0x10
	flagBadFCS = 0x40

	// mcsKnown vouches for bandwidth, index, guard interval, format, code and STBC. Flags of
	// zero say 20 MHz, the mixed format, the convolutional code and no STBC.
	mcsKnown   = 0x3f
	mcsShortGI = 0x04

	channelOFDM    = 0x0040
	channel2GHz    = 0x0080
	channel5GHz    = 0x0100
	channelHalf    = 0x4000
	channelQuarter = 0x8000
)

// wifiRateHz is the sample rate for which Wi-Fi's nominal data rates hold.
const wifiRateHz = 20e6

// appendPacket appends a Wi-Fi frame that was received at rateHz samples a second on a
// carrier of freqHz, which is 0 if unknown.
func appendPacket(dst []byte, f *frameRecord, rateHz, freqHz float64) []byte {
	signal := duration(max(f.Seconds, 0))
	t := f.utc
	if t.IsZero() {
		t = time.Unix(0, 0).Add(signal)
	}
	dst = le.AppendUint32(le.AppendUint32(dst, uint32(t.Unix())), uint32(t.Nanosecond()))
	lengths := len(dst)
	dst = le.AppendUint64(dst, 0)

	// Fields come in the order of their bits, each aligned to its size.
	tap, present := len(dst), uint32(tapTSFT|tapFlags)
	dst = le.AppendUint64(dst, 0)
	speed := rateHz / wifiRateHz
	preambleMicroseconds := 20.0 // TSFT is the time of the first bit after them
	if f.WiFi.HT {
		preambleMicroseconds = 36
	}
	dst = le.AppendUint64(dst, uint64(float64(signal.Microseconds())+preambleMicroseconds/speed))
	flags := byte(flagHasFCS)
	if !f.OK {
		flags |= flagBadFCS
	}
	dst = append(dst, flags)
	if !f.WiFi.HT {
		const unit = 500e3 // bits a second
		present |= tapRate
		dst = append(dst, clampByte(f.WiFi.BitsPerSample*rateHz/unit))
	}
	if mhz := math.Round(freqHz / 1e6); mhz >= 1 && mhz <= math.MaxUint16 {
		present |= tapChannel
		dst = le.AppendUint16(le.AppendUint16(alignTap(dst, tap, 2), uint16(mhz)), channelFlags(mhz, speed))
	}
	if finite(f.SNRdB) { // both are in dB over a reference of our choice: the noise
		present |= tapSignalDB | tapNoiseDB
		dst = append(dst, clampByte(f.SNRdB), 0)
	}
	if f.WiFi.HT {
		present |= tapMCS
		var mcsFlags byte
		if f.WiFi.ShortGI {
			mcsFlags = mcsShortGI
		}
		dst = append(dst, mcsKnown, mcsFlags, byte(f.WiFi.MCS))
	}
	if f.WiFi.Aggregate { // its MPDUs share their first sample, which serves as the reference number
		present |= tapAMPDU
		dst = le.AppendUint32(le.AppendUint32(alignTap(dst, tap, 4), uint32(f.Sample)), 0)
	}
	le.PutUint16(dst[tap+2:], uint16(len(dst)-tap))
	le.PutUint32(dst[tap+4:], present)

	dst = append(dst, f.Payload...)
	le.PutUint32(dst[lengths:], uint32(len(dst)-tap))
	le.PutUint32(dst[lengths+4:], uint32(len(dst)-tap))
	return dst
}

// alignTap pads the radiotap header that begins at dst[tap] to a multiple of size, a power of 2.
func alignTap(dst []byte, tap, size int) []byte {
	return append(dst, make([]byte, (tap-len(dst))&(size-1))...)
}

func channelFlags(mhz, speed float64) uint16 {
	flags := uint16(channelOFDM)
	switch {
	case mhz >= 2400 && mhz <= 2500:
		flags |= channel2GHz
	case mhz >= 4900:
		flags |= channel5GHz
	}
	switch speed {
	case 0.5:
		flags |= channelHalf
	case 0.25:
		flags |= channelQuarter
	}
	return flags
}

func clampByte(v float64) byte { return byte(min(max(math.Round(v), 0), math.MaxUint8)) }
