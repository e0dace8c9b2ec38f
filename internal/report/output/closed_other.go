//go:build !windows

package output

import "syscall"

// closedPipe has the system's errors for a write to a pipe that its reader has closed.
var closedPipe = []error{syscall.EPIPE}

const errConnectionReset = syscall.ECONNRESET
