//go:build !linux && !darwin

package live

import "time"

var epoch = time.Now()

// rawTime reads Go's monotonic clock, which on Windows no time service steers.
func rawTime() time.Duration { return time.Since(epoch) }
