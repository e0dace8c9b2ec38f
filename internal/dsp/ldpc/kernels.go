package ldpc

const (
	// lanes is the number of checks that the kernels take at once.
	lanes = 16

	// llrScale is the value of a log-likelihood ratio of 1, and softShift turns a soft bit into one.
	llrScale, softShift = 32, 3
	// softLimit is the soft bit for a ratio of 10. More certainty than that gains nothing, and
	// does harm where an impulse or an interferer has made it false.
	softLimit = 40
	// messageLimit and knownZero keep the posterior of a column with 14 checks within 16 bits.
	messageLimit, knownZero = 32*llrScale - 1, 256 * llrScale

	// ln(1+exp(-x)) is within 0.045 of max(0, 3.25-x)²/16. These are that at llrScale.
	correctionReach, correctionShift = 13 * llrScale / 4, 9
	correctionRounding               = 1 << (correctionShift - 1)
)

// A checkGroup holds what so many checks of a layer know of their incoming messages.
type checkGroup struct {
	// least is the smallest magnitude, others the boxPlus of the other magnitudes, and all
	// that of both.
	least, others, all [lanes]int16
	// parity is the xor of the messages. Only its sign counts.
	parity [lanes]int16
}

// boxPlus returns the magnitude of the log-likelihood ratio of the xor of two bits, from theirs:
//
//	min(a,b) - ln(1+exp(-|a-b|)) + ln(1+exp(-(a+b)))
func boxPlus(a, b int32) int32 {
	low, high := min(a, b), max(a, b)
	near, far := max(0, correctionReach-(high-low)), max(0, correctionReach-(high+low))
	return low - (near*near-far*far+correctionRounding)>>correctionShift
}

func magnitude(v int16) int32 { return max(int32(v), -int32(v)) }

// updateLayerGo updates the z checks of one row, and the posteriors of their bits.
//
// A check's least reliable bit gets the message of exact belief propagation. The others get
// the boxPlus of all, their own included, which is hardly less. This rule, known as
// approximate min*, takes one boxPlus an edge, in place of three.
func updateLayerGo(posteriors, messages []int16, checks []checkGroup, edges []edge, z int) {
	span := len(checks) * lanes
	// What each bit sends takes the place of what it was last sent.
	for n, e := range edges {
		for g := range checks {
			c, in, m := &checks[g], (*[lanes]int16)(posteriors[int(e.read)+g*lanes:]), (*[lanes]int16)(messages[n*span+g*lanes:])
			if n == 0 {
				for i := range lanes {
					v := in[i] - m[i]
					m[i], c.parity[i], c.least[i], c.others[i] = v, v, int16(min(magnitude(v), messageLimit)), messageLimit
				}
				continue
			}
			for i := range lanes {
				v, least := in[i]-m[i], int32(c.least[i])
				m[i], c.parity[i], c.least[i] = v, c.parity[i]^v, int16(min(magnitude(v), least))
				c.others[i] = int16(boxPlus(int32(c.others[i]), max(magnitude(v), least)))
			}
		}
	}
	for g := range checks {
		c := &checks[g]
		for i := range lanes {
			c.all[i] = int16(boxPlus(int32(c.others[i]), int32(c.least[i])))
		}
	}
	for n, e := range edges {
		twice := posteriors[e.write:]
		for g := range checks {
			c, out, m := &checks[g], (*[lanes]int16)(twice[g*lanes:]), (*[lanes]int16)(messages[n*span+g*lanes:])
			for i := range lanes {
				v, reply, others := m[i], int32(c.all[i]), int32(c.others[i])
				if magnitude(v) == int32(c.least[i]) {
					reply = others
				}
				flip := (v ^ c.parity[i]) >> 15
				m[i] = int16(reply) ^ flip - flip
				out[i] = v + m[i]
			}
		}
		copy(twice[z:][:z], twice)
	}
}

// widen turns soft bits into the decoder's ratios.
func widen(dst []int16, soft []int8) {
	soft = soft[:len(dst)]
	for i := widenHead(dst, soft); i < len(dst); i++ {
		dst[i] = -int16(min(max(soft[i], -softLimit), softLimit)) << softShift
	}
}

// packSigns sets a bit of dst, the lowest first, for each negative ratio.
func packSigns(dst []byte, llrs []int16) {
	llrs = llrs[:8*len(dst)]
	for i := packSignsHead(dst, llrs); i < len(dst); i++ {
		var packed uint16
		for _, v := range llrs[8*i:][:8] {
			packed = packed>>1 | uint16(v)&(1<<15)
		}
		dst[i] = byte(packed >> 8)
	}
}
