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

// path returns the file of a library.
func path(lib, _ uintptr) (string, error) {
	name := make([]uint16, windows.MAX_LONG_PATH)
	n, err := windows.GetModuleFileName(windows.Handle(lib), &name[0], uint32(len(name)))
	return windows.UTF16ToString(name[:n]), err
}
