//go:build !windows

package rtltcp

import "syscall"

const errRefused = syscall.ECONNREFUSED
