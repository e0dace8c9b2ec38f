package web

import "golang.org/x/sys/windows"

const (
	errPortInUse  = windows.WSAEADDRINUSE
	errPortDenied = windows.WSAEACCES
	cureForDenied = "choose another port, since Windows has reserved this one"
)
