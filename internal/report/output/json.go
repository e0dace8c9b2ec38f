package output

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"math"
	"strconv"
	"time"

	"rxd/pipeline"
	"rxd/pipeline/burst"
)

// A frameRecord is a frame with what the outputs have added to it.
type frameRecord struct {
	*pipeline.Frame
	// utc is the zero time if it is not known.
	utc time.Time
	// bits of a test payload were compared, and bitErrors of them were wrong.
	bits, bitErrors int
	// symbolsOffset and channelOffset are the frame's places in those files, or -1.
	symbolsOffset, channelOffset int64
}

func (f *frameRecord) isWiFi() bool { return f.WiFi.BitsPerSample > 0 }

// A view appends records to dst in one of the formats of standard output.
type view interface {
	frame(dst []byte, f *frameRecord) []byte
	gap(dst []byte, g *gapRecord) []byte
	stats(dst []byte, s *statsRecord) []byte
	summary(dst []byte, s *Summary) []byte
}

// A jsonView writes JSON Lines.
type jsonView struct {
	stamps stamper
	// rateHz is the waveform's.
	rateHz float64
}

func (*jsonView) gap(dst []byte, g *gapRecord) []byte     { return append(appendJSON(dst, g), '\n') }
func (*jsonView) stats(dst []byte, s *statsRecord) []byte { return append(appendJSON(dst, s), '\n') }
func (*jsonView) summary(dst []byte, s *Summary) []byte {
	return append(appendJSON(dst, s), '\n')
}

func appendJSON[T *gapRecord | *statsRecord | *Summary | string](dst []byte, v T) []byte {
	text, err := json.Marshal(v)
	if err != nil {
		panic("output: a Figure that can be unknown lacks its omitzero tag: " + err.Error())
	}
	return append(dst, text...)
}

// frame does without reflection and shortest-digit formatting, either of which would
// cost a good part of what it takes to decode the frame.
func (v *jsonView) frame(dst []byte, f *frameRecord) []byte {
	dst = appendInt(dst, `{"type":"frame","sample":`, f.Sample)
	dst = appendInt(dst, `,"samples":`, f.Samples)
	dst = appendFixed(dst, `,"time":`, f.Seconds, 7)
	if !f.utc.IsZero() {
		dst = append(v.stamps.append(append(dst, `,"utc":"`...), f.utc), '"')
	}
	dst = appendInt(dst, `,"user":`, f.User)
	if f.SeqModulus > 0 {
		dst = appendInt(dst, `,"seq":`, f.Seq)
	}
	dst = strconv.AppendBool(append(dst, `,"ok":`...), f.OK)
	dst = appendInt(dst, `,"length":`, f.Length)
	dst = appendString(dst, `,"mod":`, f.Mod)
	dst = appendString(dst, `,"fec":`, f.FEC)
	if f.isWiFi() {
		dst = v.wifi(dst, f)
	}
	if f.Cell.Ports > 0 {
		dst = appendCell(dst, f.Cell)
	}
	if f.Last {
		dst = append(dst, `,"last":true`...)
	}
	dst = appendFixed(dst, `,"cfo_hz":`, f.CFOHz, 1)
	dst = appendFixed(dst, `,"clock_ppm":`, f.ClockPPM, 2)
	dst = appendFixed(dst, `,"snr_db":`, f.SNRdB, 2)
	dst = appendFixed(dst, `,"ebn0_db":`, f.EbN0dB, 2)
	dst = appendFixed(dst, `,"evm_db":`, f.EVMdB, 2)
	dst = appendFixed(dst, `,"power_dbfs":`, f.PowerDBFS, 2)
	dst = appendFixed(dst, `,"estimate_cfo_hz":`, f.EstimateCFOHz, 1)
	dst = appendFixed(dst, `,"estimate_sample":`, f.EstimateSample, 3)
	if f.bits > 0 {
		dst = appendInt(dst, `,"bit_errors":`, f.bitErrors)
	}
	if f.symbolsOffset >= 0 {
		dst = appendInt(dst, `,"symbols_offset":`, f.symbolsOffset)
		dst = appendInt(dst, `,"symbols_count":`, len(f.Symbols))
	}
	if f.channelOffset >= 0 {
		dst = appendInt(dst, `,"channel_offset":`, f.channelOffset)
		dst = appendInt(dst, `,"channel_count":`, len(f.Response))
	}
	if f.OK || len(f.Payload) > 0 {
		dst = append(appendHex(append(dst, `,"payload_hex":"`...), f.Payload), '"')
	}
	return append(dst, "}\n"...)
}

func (v *jsonView) wifi(dst []byte, f *frameRecord) []byte {
	// A whole rate is written without a point, for readers that take it for an integer.
	dst = appendFixed(dst, `,"rate_mbps":`, f.WiFi.BitsPerSample*v.rateHz/1e6, 2)
	dst = bytes.TrimSuffix(bytes.TrimRight(dst, "0"), []byte("."))
	if !f.WiFi.HT {
		return dst
	}
	guard := "long"
	if f.WiFi.ShortGI {
		guard = "short"
	}
	dst = appendString(appendInt(dst, `,"mcs":`, f.WiFi.MCS), `,"guard_interval":`, guard)
	if f.WiFi.Aggregate {
		dst = appendInt(dst, `,"mpdu":`, f.Part)
	}
	return dst
}

func appendCell(dst []byte, c burst.Cell) []byte {
	id := identify(c)
	dst = appendInt(dst, `,"cell_id":`, id.ID)
	dst = appendString(dst, `,"duplex":`, id.Duplex)
	dst = appendString(dst, `,"prefix":`, id.Prefix)
	dst = appendInt(dst, `,"ports":`, id.Ports)
	dst = appendInt(dst, `,"resource_blocks":`, id.ResourceBlocks)
	return appendInt(dst, `,"sfn":`, c.SFN)
}

func appendInt[T int | int64](dst []byte, key string, v T) []byte {
	return strconv.AppendInt(append(dst, key...), int64(v), 10)
}

// appendString leaves an empty string out.
func appendString(dst []byte, key, s string) []byte {
	if s == "" {
		return dst
	}
	dst = append(dst, key...)
	for _, c := range []byte(s) {
		if c < ' ' || c > '~' || c == '"' || c == '\\' {
			return appendJSON(dst, s)
		}
	}
	return append(append(append(dst, '"'), s...), '"')
}

// appendFixed writes v with 1 to 9 decimals, and leaves out what is not finite.
func appendFixed(dst []byte, key string, v float64, decimals int) []byte {
	if !finite(v) {
		return dst
	}
	dst = append(dst, key...)
	scaled := math.Abs(v)*math.Pow10(decimals) + 0.5
	if scaled >= 1<<62 {
		return strconv.AppendFloat(dst, v, 'g', -1, 64)
	}
	n := uint64(scaled)
	negative := v < 0 && n > 0
	var digits [22]byte
	i := len(digits)
	for place := -decimals; place <= 0 || n > 0; place++ {
		if place == 0 {
			i--
			digits[i] = '.'
		}
		i--
		digits[i] = '0' + byte(n%10)
		n /= 10
	}
	if negative {
		dst = append(dst, '-')
	}
	return append(dst, digits[i:]...)
}

// appendHex is hex.AppendEncode, four bytes at a time: payloads are most of the records.
func appendHex(dst, src []byte) []byte {
	const ones, nibbles = 0x0101010101010101, 0x000f000f000f000f
	for ; len(src) >= 4; src = src[4:] {
		v := uint64(le.Uint32(src))
		v = (v | v<<16) & 0x0000ffff0000ffff
		v = (v | v<<8) & 0x00ff00ff00ff00ff
		digits := v>>4&nibbles | v&nibbles<<8
		letters := (digits + 6*ones) >> 4 & ones // 1 for each digit over 9
		dst = le.AppendUint64(dst, digits+'0'*ones+('a'-'0'-10)*letters)
	}
	return hex.AppendEncode(dst, src)
}
