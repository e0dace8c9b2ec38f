package wifi

import (
	"encoding/binary"

	"rxd/pipeline/burst"
)

const (
	// delimiterBytes is also the multiple to which each MPDU but the last is padded.
	delimiterBytes     = 4
	delimiterSignature = 0x4e
	// shortestMPDU is the length of an ACK.
	shortestMPDU = 14
)

// parseDelimiter returns the length of the MPDU that follows the delimiter at psdu[at], and
// whether there is a delimiter and the MPDU fits. A length of 0 marks padding.
func parseDelimiter(psdu []byte, at int) (length int, ok bool) {
	if at+delimiterBytes > len(psdu) || psdu[at+3] != delimiterSignature {
		return 0, false
	}
	word := binary.LittleEndian.Uint16(psdu[at:])
	length = int(word >> 4)
	return length, psdu[at+2] == crc8(uint64(word), 16) && at+delimiterBytes+length <= len(psdu)
}

// splitAggregate appends the MPDUs of an A-MPDU to dst. After a bad delimiter it looks for the
// next at every fourth byte, and what it passes over becomes one failed part.
//
// Eight bits of CRC pass by chance now and then. So a delimiter counts only if its MPDU's FCS
// holds, or if it leads to another delimiter or to the end.
func splitAggregate(dst []burst.Part, psdu []byte) []burst.Part {
	expected := 0 // where the last delimiter puts the next
	skipTo := func(end int) {
		if start := expected + delimiterBytes; end-start >= shortestMPDU {
			dst = append(dst, burst.Part{Start: start, End: end})
		}
	}
	for at := 0; at < len(psdu); {
		length, ok := parseDelimiter(psdu, at)
		part := burst.Part{Start: at + delimiterBytes, End: at + delimiterBytes + length}
		next := (part.End + delimiterBytes - 1) &^ (delimiterBytes - 1)
		if ok && length > 0 {
			part.OK = hasFCS(psdu[part.Start:part.End])
			_, followed := parseDelimiter(psdu, next)
			ok = part.OK || followed || next >= len(psdu)
		}
		if !ok {
			at += delimiterBytes
			continue
		}
		skipTo(at)
		if length > 0 {
			dst = append(dst, part)
		}
		at, expected = next, next
	}
	skipTo(len(psdu))
	return dst
}
