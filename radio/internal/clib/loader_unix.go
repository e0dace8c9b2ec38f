//go:build !windows

package clib

import "github.com/ebitengine/purego"

func openFile(name string) (uintptr, error) {
	return purego.Dlopen(name, purego.RTLD_NOW|purego.RTLD_LOCAL)
}

func symbol(lib uintptr, name string) (uintptr, error) { return purego.Dlsym(lib, name) }

// path returns the file of a library that has a function at addr.
func path(_, addr uintptr) (string, error) {
	found, err := purego.Dlsym(purego.RTLD_DEFAULT, "dladdr")
	if err != nil {
		return "", err
	}
	var (
		dladdr func(addr uintptr, info *[4]*byte) int32
		info   [4]*byte // a Dl_info, which begins with the file's name
	)
	purego.RegisterFunc(&dladdr, found)
	dladdr(addr, &info)
	return String(info[0]), nil
}
