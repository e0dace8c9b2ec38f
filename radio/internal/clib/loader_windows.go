package clib

import "golang.org/x/sys/windows"

// openFile looks beside the program, in the system's folders and along PATH.
func openFile(name string) (uintptr, error) {
	lib, err := windows.LoadLibrary(name)
	return uintptr(lib), err
}

func symbol(lib uintptr, name string) (uintptr, error) {
	return windows.GetProcAddress(windows.Handle(lib), name)
}
