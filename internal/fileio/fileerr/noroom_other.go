//go:build !windows

package fileerr

import "syscall"

var noRoom = []error{syscall.ENOSPC, syscall.EDQUOT, syscall.EFBIG}
