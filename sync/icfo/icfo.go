// Package icfo estimates the integer part of a multicarrier signal's carrier offset,
// once the fractional part has been removed. Equation numbers are those of Zhan and
// Minn, "New Integer Normalized Carrier Frequency Offset Estimators", 2015.
//
// A symbol is N tones in FFT order. An offset of v tones moves what was sent on tone
// k to tone k+v modulo N. Every estimator ranks all the candidates, so that a caller
// with a CRC can try the runner-up. Estimators hold scratch memory: each goroutine
// needs its own.
package icfo

import (
	"fmt"
	"math"
)

// maxTones bounds the tables, which hold a symbol or more for each candidate.
const maxTones = 4096

// Config describes the symbol that was sent. A tone that is not a pilot, a null or
// foreign carries unknown data. Tones are numbered from 0 to N-1 or from -N/2.
type Config struct {
	// Tones is N, from 4 to 4096.
	Tones int
	// MaxOffset makes the candidates -MaxOffset to MaxOffset. It is below N/2.
	MaxOffset int
	// Pilots is empty, or holds the known value of each of the N tones, and 0 for a
	// tone that is no pilot.
	Pilots []complex64
	// Nulls lists the tones that are empty, and Foreign those of other transmitters.
	Nulls, Foreign []int
	// Rolloff, up to 1, is that of the root-raised-cosine filters at both ends, whose
	// loss G under an offset the estimator allows for. 0 means a flat response.
	Rolloff float64
	// Taps is L', the length in samples of the channel that the pilots must fit.
	Taps int
	// Order is the size of the data's constellation, for PilotAided: 2 for BPSK, or
	// 4, 16 or 64 for square QAM, of mean energy 1.
	Order int
	// NextPilots are the values of the same pilots in the second symbol, and Prefix
	// the samples of cyclic prefix ahead of it. Only the baselines use them.
	NextPilots []complex64
	Prefix     int
}

// A Candidate is an offset in tones with its score. Greater scores are better; their
// scale depends on the estimator.
type Candidate struct {
	Offset int
	Score  float64
}

// An Estimator ranks the candidate offsets.
type Estimator interface {
	// Symbols is the number of successive symbols that Rank reads: 1 or 2.
	Symbols() int
	// Rank appends every candidate to dst, best first; of equals, the nearer to 0
	// comes first. tones holds Symbols()·N values, or Rank panics. noise is the noise
	// variance on a tone, on the scale where a data tone has mean received energy 1,
	// or 0 if the levels are unknown. Rank does not allocate if dst has room.
	Rank(dst []Candidate, tones []complex64, noise float64) []Candidate
}

// A layout is a checked Config, with each tone's role resolved.
type layout struct {
	n, maxOffset        int
	rolloff             float64
	pilots, nulls, data []int
}

func newLayout(c Config) (layout, error) {
	n := c.Tones
	l := layout{n: n, maxOffset: c.MaxOffset, rolloff: c.Rolloff}
	switch {
	case n < 4 || n > maxTones:
		return l, fmt.Errorf("%d tones: use 4 to %d", n, maxTones)
	case c.MaxOffset < 0 || c.MaxOffset > (n-1)/2:
		return l, fmt.Errorf("largest offset %d: use 0 to %d with %d tones", c.MaxOffset, (n-1)/2, n)
	case !(c.Rolloff >= 0 && c.Rolloff <= 1):
		return l, fmt.Errorf("roll-off %g: use 0 to 1", c.Rolloff)
	case len(c.Pilots) != 0 && len(c.Pilots) != n:
		return l, fmt.Errorf("%d pilot values: give one for each of the %d tones", len(c.Pilots), n)
	}
	const pilot, null, foreign = 1, 2, 3
	roles := make([]uint8, n)
	for k, a := range c.Pilots {
		if a != 0 {
			roles[k] = pilot
		}
	}
	for role, tones := range [][]int{null: c.Nulls, foreign: c.Foreign} {
		for _, k := range tones {
			if k < -n/2 || k >= n {
				return l, fmt.Errorf("tone %d does not exist: use %d to %d", k, -n/2, n-1)
			}
			at := &roles[l.wrap(k)]
			if *at != 0 && *at != uint8(role) {
				return l, fmt.Errorf("tone %d has two roles: make it a pilot, a null or foreign", k)
			}
			*at = uint8(role)
		}
	}
	for k, role := range roles {
		switch role {
		case 0:
			l.data = append(l.data, k)
		case pilot:
			l.pilots = append(l.pilots, k)
		case null:
			l.nulls = append(l.nulls, k)
		}
	}
	return l, nil
}

// wrap returns k modulo N, for k from -N to N-1.
func (l *layout) wrap(k int) int {
	if k < 0 {
		return k + l.n
	}
	return k
}

// perOffset returns a table with f(v) at index v+maxOffset. Under flat filters nothing
// depends on the offset, so all its entries are f(0).
func perOffset[T any](l *layout, f func(offset int) T) []T {
	table := make([]T, 2*l.maxOffset+1)
	for i := range table {
		if i > 0 && l.rolloff == 0 {
			table[i] = table[0]
		} else {
			table[i] = f(i - l.maxOffset)
		}
	}
	return table
}

// gain returns G for what was sent on tone k.
func (l *layout) gain(k, offset int) float64 {
	return real(FilterGain(l.n, k, float64(offset), 0, l.rolloff))
}

// rank appends the candidates to dst in order of score. A NaN ranks last.
func (l *layout) rank(dst []Candidate, score func(offset int) float64) []Candidate {
	first := len(dst)
	for i := range 2*l.maxOffset + 1 {
		offset := (i + 1) / 2 * (i%2*2 - 1) // 0, 1, -1, 2, ...
		c := Candidate{offset, score(offset)}
		if math.IsNaN(c.Score) {
			c.Score = math.Inf(-1)
		}
		at := len(dst)
		dst = append(dst, c)
		for ; at > first && dst[at-1].Score < c.Score; at-- {
			dst[at] = dst[at-1]
		}
		dst[at] = c
	}
	return dst
}

// A ring holds a symbol twice over, so that every cyclic shift of it is a slice.
type ring[T complex64 | float32] []T

func (r ring[T]) load(symbol []T) {
	if 2*len(symbol) != len(r) {
		panic("icfo: symbol length mismatch")
	}
	copy(r, symbol)
	copy(r[len(symbol):], symbol)
}

// sent returns the symbol in the order in which it was sent, if offset is right.
func (r ring[T]) sent(offset int) []T {
	n := len(r) / 2
	if offset < 0 {
		offset += n
	}
	return r[offset : offset+n]
}

func abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }

// atMost returns the lesser of two values that are not negative, and limit for a NaN.
// Such values sort as their bits do, and integers compare without branches.
func atMost(x, limit float32) float32 {
	return math.Float32frombits(min(math.Float32bits(x), math.Float32bits(limit)))
}
