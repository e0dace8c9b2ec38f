package output

import (
	"math"
	"math/bits"
	"time"
)

// Delays are counted in microseconds, in 2^fineBits equal buckets to the octave, up to
// 2^octaves µs (18 minutes).
const (
	fineBits     = 5
	octaves      = 30
	delayBuckets = (octaves - fineBits + 1) << fineBits
)

// Delays is a histogram of fixed size that resolves a delay to 1 µs or 2%.
type Delays struct {
	Count   uint64
	Sum     time.Duration
	buckets [delayBuckets]uint64
}

func bucketOf(d time.Duration) int {
	us := uint64(min(max(d.Microseconds(), 0), 1<<octaves-1))
	shift := max(bits.Len64(us)-fineBits-1, 0)
	return shift<<fineBits + int(us>>shift)
}

// bucketStart returns the least delay in a bucket.
func bucketStart(bucket int) time.Duration {
	shift := max(bucket>>fineBits-1, 0)
	return time.Duration(bucket-shift<<fineBits) << shift * time.Microsecond
}

func (h *Delays) add(d time.Duration) {
	h.Count++
	h.Sum += max(d, 0)
	h.buckets[bucketOf(d)]++
}

// Below counts the delays under d. It is exact if d is a power of two microseconds.
func (h *Delays) Below(d time.Duration) (count uint64) {
	for _, n := range h.buckets[:bucketOf(d)] {
		count += n
	}
	return count
}

// quantileMS returns the delay that the share q of them does not exceed, in milliseconds.
func (h *Delays) quantileMS(q float64) Figure {
	var seen uint64
	for bucket, n := range h.buckets {
		if seen += n; n > 0 && float64(seen) >= q*float64(h.Count) {
			return rounded((bucketStart(bucket)+bucketStart(bucket+1)).Seconds()/2*1e3, 3)
		}
	}
	return Figure(math.NaN())
}
