package clib

import (
	"runtime"
	"slices"
	"strings"
	"testing"
)

func TestFileNames(t *testing.T) {
	spec := Spec{Name: "librtlsdr", Versions: []int{0, 2}}
	if got := spec.files("linux"); !slices.Equal(got, []string{"librtlsdr.so.0", "librtlsdr.so.2", "librtlsdr.so"}) {
		t.Error(got)
	}
	if got := spec.files("darwin"); got[0] != "librtlsdr.0.dylib" || !slices.Contains(got, "/opt/homebrew/lib/librtlsdr.2.dylib") {
		t.Error(got)
	}
}

func TestMissingLibraryNamesItsPackage(t *testing.T) {
	err := Load(Spec{Name: "libnothing", Versions: []int{0}, Debian: []string{"nothing0"}, Homebrew: "nothing0"}, nil)
	if err == nil || !strings.Contains(err.Error(), "install nothing0") {
		t.Error(err)
	}
}

func TestMissingFunctionIsAnErrorUnlessOptional(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("uses glibc's file name")
	}
	var abs, absent func(int32) int32
	libc := Spec{Name: "libc", Versions: []int{6}}
	err := Load(libc, []Func{{Name: "abs", Ptr: &abs}, {Name: "absent", Ptr: &absent, Optional: true}})
	if err != nil || abs(-3) != 3 || absent != nil {
		t.Fatal(err)
	}
	if err := Load(libc, []Func{{Name: "absent", Ptr: &absent}}); err == nil || !strings.Contains(err.Error(), "too old") {
		t.Error(err)
	}
}
