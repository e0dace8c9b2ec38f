// Package clib loads a C library at run time, so that a build needs no C toolchain
// and a machine without the library can still do everything else.
package clib

import (
	"bytes"
	"fmt"
	"os"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/ebitengine/purego"
)

// A Spec says where a library is found and how it is installed.
type Spec struct {
	// Name is the file's stem, such as "librtlsdr".
	Name string
	// Versions are the ABI numbers to try, in order.
	Versions []string
	// Debian and Homebrew name the packages that bring it; any one will do.
	Debian   []string
	Homebrew string
}

// A Func ties a C function to the Go function variable that Ptr points to.
// A C int is an int32 there.
type Func struct {
	Name string
	Ptr  any
	// Optional leaves the variable nil if the library lacks the function.
	Optional bool
}

// Load opens the library for the life of the process and binds its functions.
func Load(spec Spec, funcs []Func) error {
	lib, err := spec.open()
	if err != nil {
		return fmt.Errorf("%s cannot be loaded (%w): install it with %s", spec.Name, err, spec.install())
	}
	for _, f := range funcs {
		addr, err := symbol(lib, f.Name)
		if err == nil {
			purego.RegisterFunc(f.Ptr, addr)
		} else if !f.Optional {
			return fmt.Errorf("the installed %s is too old, as it lacks %s: upgrade it with %s", spec.Name, f.Name, spec.install())
		}
	}
	return nil
}

// Contains reports whether the file of the library, which has the named function, holds a
// text. That can tell builds apart that have no version to ask for.
func (s Spec) Contains(function, text string) (bool, error) {
	lib, err := s.open()
	if err != nil {
		return false, err
	}
	addr, err := symbol(lib, function)
	if err != nil {
		return false, err
	}
	name, err := path(lib, addr)
	if err != nil {
		return false, err
	}
	file, err := os.ReadFile(name)
	return bytes.Contains(file, []byte(text)), err
}

// open returns the first file that loads, or why the likeliest one did not.
func (s Spec) open() (uintptr, error) {
	var first error
	for _, file := range s.files(runtime.GOOS) {
		lib, err := openFile(file)
		if err == nil {
			return lib, nil
		}
		if first == nil {
			first = err
		}
	}
	return 0, first
}

func (s Spec) files(goos string) (files []string) {
	switch goos {
	case "windows": // as Microsoft's compiler, MinGW and conda name them
		for _, stem := range []string{strings.TrimPrefix(s.Name, "lib"), s.Name} {
			files = append(files, stem+".dll", stem+"-"+s.Versions[0]+".dll")
		}
	case "darwin":
		for _, dir := range []string{"", "/opt/homebrew/lib/", "/usr/local/lib/", "/opt/local/lib/"} {
			for _, v := range s.Versions {
				files = append(files, dir+s.Name+"."+v+".dylib")
			}
		}
	default:
		for _, v := range s.Versions {
			files = append(files, s.Name+".so."+v)
		}
		files = append(files, s.Name+".so")
	}
	return files
}

func (s Spec) install() string {
	switch runtime.GOOS {
	case "windows":
		return "a 64-bit " + s.files("windows")[0] + ", and the DLLs that it needs, beside the program or on PATH"
	case "darwin":
		return "`brew install " + s.Homebrew + "`"
	}
	return "`sudo apt install " + strings.Join(s.Debian, "` or `sudo apt install ") + "`"
}

// String copies a C string, which may be null.
func String(p *byte) string {
	n := 0
	for p != nil && *(*byte)(unsafe.Add(unsafe.Pointer(p), n)) != 0 {
		n++
	}
	return string(unsafe.Slice(p, n))
}

// Handles lends integers that stand for Go values in a C callback's context, where a
// Go pointer may not go. The zero value is ready for use.
type Handles[T any] struct {
	last   atomic.Uintptr
	values sync.Map
}

// New returns a handle for v that has never been used before.
func (h *Handles[T]) New(v T) uintptr {
	id := h.last.Add(1)
	h.values.Store(id, v)
	return id
}

// Get returns the value of a handle, unless it has been deleted.
func (h *Handles[T]) Get(id uintptr) (v T, ok bool) {
	stored, _ := h.values.Load(id)
	v, ok = stored.(T)
	return v, ok
}

// Delete forgets a handle.
func (h *Handles[T]) Delete(id uintptr) { h.values.Delete(id) }
