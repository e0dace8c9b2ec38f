package frontend

import (
	"math/big"
	"math/bits"
)

// A fixed is a number with 64 bits on each side of the point.
type fixed struct{ whole, fraction uint64 }

// quotient returns a/b, rounded up.
func quotient(a, b float64) fixed {
	q := new(big.Rat).SetFloat64(a)
	q.Quo(q, new(big.Rat).SetFloat64(b))
	n, rest := new(big.Int).Lsh(q.Num(), 64), new(big.Int)
	n.QuoRem(n, q.Denom(), rest)
	n.Add(n, big.NewInt(int64(rest.Sign())))
	whole, fraction := n.QuoRem(n, new(big.Int).Lsh(big.NewInt(1), 64), rest)
	return fixed{whole.Uint64(), fraction.Uint64()}
}

// short returns f with 32 bits on each side of the point, rounded down.
func (f fixed) short() uint64 { return f.whole<<32 | f.fraction>>32 }

// plus returns f + n·step.
func (f fixed) plus(n int, step fixed) fixed {
	high, low := bits.Mul64(uint64(n), step.fraction)
	fraction, carry := bits.Add64(f.fraction, low, 0)
	return fixed{f.whole + uint64(n)*step.whole + high + carry, fraction}
}

// stepsBelow returns how many of pos, pos+step, ... lie below end.
func stepsBelow(end uint64, pos, step fixed) int {
	if pos.whole >= end {
		return 0
	}
	n := int((float64(end-pos.whole) - float64(pos.fraction)*0x1p-64) / (float64(step.whole) + float64(step.fraction)*0x1p-64))
	n = max(n-1, 0)
	for pos.plus(n, step).whole < end {
		n++
	}
	return n
}
