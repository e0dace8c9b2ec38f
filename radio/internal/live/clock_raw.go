//go:build linux || darwin

package live

import (
	"time"

	"golang.org/x/sys/unix"
)

// rawTime reads a clock that no time service steers. Go's own is slewed, by chrony at up
// to 8%, and the meter would take that for lost samples.
func rawTime() time.Duration {
	var t unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_MONOTONIC_RAW, &t) // every kernel that runs Go has it
	return time.Duration(t.Nano())
}
