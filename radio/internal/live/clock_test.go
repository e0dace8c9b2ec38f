package live

import (
	"testing"
	"time"
)

// A test cannot steer the system's clock, so this shows only that the raw one is read in
// the right units.
func TestStopwatchKeepsTime(t *testing.T) {
	const nap = 50 * time.Millisecond
	start, elapsed := time.Now(), stopwatch()
	time.Sleep(nap)
	if got, most := elapsed(), time.Since(start); got < nap/2 || got > 2*most {
		t.Errorf("%v passed in a nap of %v to %v", got, nap, most)
	}
}
