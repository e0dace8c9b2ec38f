package output

import "golang.org/x/sys/windows"

// closedPipe has the system's errors for a write to a pipe that its reader has closed.
var closedPipe = []error{windows.ERROR_BROKEN_PIPE, windows.ERROR_NO_DATA, windows.ERROR_PIPE_NOT_CONNECTED}

const errConnectionReset = windows.WSAECONNRESET
