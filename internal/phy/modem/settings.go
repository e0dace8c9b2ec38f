// Package modem is the transmitter and receiver of rxd's own burst format, over any
// filter bank and for one or several users. docs/burst-format.md specifies the format.
package modem

import "math"

// Settings describes a modem. Both ends of a link must agree on all but Receiver and Hooks.
type Settings struct {
	Allocation Allocation
	Pilots     Pilots
	Receiver   Reception
	Hooks      Hooks
}

// Allocation says which subbands are used, and by whom.
type Allocation struct {
	// Lowest and Highest bound the subbands in use, which lie from -M/2 to M/2-1.
	Lowest, Highest int
	// Fill, if not 0, replaces those bounds by ±Fill·M/2, rounded. It is at most 1.
	Fill float64
	// Unused lists subbands within those bounds that stay empty.
	Unused []int
	// Users is 1 to MaxUsers.
	Users int
	// Scheme is "blocked", "guarded" or "interleaved".
	Scheme string
	// Sizes gives each user's number of subbands. Empty means even shares.
	Sizes []int
}

// Pilots places the known symbols. It counts QAM symbols, each two columns of OQAM.
type Pilots struct {
	// Preamble is the length of the acquisition preamble: odd, 3 to 33.
	Preamble int
	// Nulls lists subbands that the preamble leaves empty, for the blind estimator
	// of integer CFO.
	Nulls []int
	// Groups is the number of pilot groups, 1 to 64. The first follows the preamble,
	// and the rest are spread evenly through the payload, the last at its end.
	Groups int
	// Symbols is the length of a group, 1 to 16.
	Symbols int
	// Subbands is how many of a user's subbands carry a group's pilots; 0 means all.
	// Scheme "A" makes them adjacent, and "B" spaces them evenly.
	Subbands int
	Scheme   string
	// Spacing puts a scattered pilot at every Spacing-th place of the payload,
	// 4 to 1024; 0 means none.
	Spacing int
}

// Reception holds the choices that only the receiver makes.
type Reception struct {
	// MaxCFO is the largest carrier offset that acquisition searches, in subbands:
	// 0 to M/4, or AutoCFO.
	MaxCFO float64
	// MaxClockPPM is the sample clock offset that tracking expects, 0 to 1000.
	MaxClockPPM float64
	// IntegerCFO is "pilot" (a search over offset and delay), or one of Zhan and Minn's
	// estimators: "published" (43), or "blind" (46), which needs Pilots.Nulls.
	IntegerCFO string
	// FilterRolloff is the roll-off, 0 to 1, of the root-raised-cosine filters whose
	// loss the integer CFO estimator allows for. 0 means a flat response.
	FilterRolloff float64
	// Estimator is "joint" (ML of CFO and channel), "flat" (ML of CFO on a flat
	// channel) or, for OQAM, "published" (joint ML with timing, on the real parts alone).
	Estimator string
	// Passes is the most times that the estimator runs, each on samples corrected
	// by the last: 1 to 4.
	Passes int
	// Taps is the length of the channel model in samples, 1 to M/2 and at most 256.
	Taps int
	// Equalizer is "zf" or "mmse" (one tap), "block", or "auto": one-tap MMSE, then
	// the block equalizer for a burst that fails its CRC.
	Equalizer string
	// Refinements is the most decision-directed passes spent on a burst that fails
	// its CRC, 0 to 8.
	Refinements int
	// Refine is "failed", or "always" to refine good bursts too.
	Refine string
	// Selective is for samples from which interference has not been removed. Bursts are
	// then detected subband by subband, which is slower, so that a signal outside their
	// subbands does not hide them.
	Selective bool
}

const (
	// MaxUsers is the most users that can share the band.
	MaxUsers = 8
	// AutoCFO as Reception.MaxCFO stands for 5 subbands, and for more in proportion if the
	// allocation spans more than 52, so that a larger bank searches as many hertz.
	AutoCFO = math.MaxFloat64
	// MinSubbands and MaxSubbands bound the size of the bank.
	MinSubbands, MaxSubbands = 16, 2048
)
