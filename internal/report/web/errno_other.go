//go:build !windows

package web

import "syscall"

const (
	errPortInUse  = syscall.EADDRINUSE
	errPortDenied = syscall.EACCES
	cureForDenied = "choose a port above 1023"
)
