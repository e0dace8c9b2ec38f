package clib

import (
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/ebitengine/purego"
)

func TestFileNames(t *testing.T) {
	spec := Spec{Name: "librtlsdr", Versions: []string{"0", "2"}}
	if got := spec.files("linux"); !slices.Equal(got, []string{"librtlsdr.so.0", "librtlsdr.so.2", "librtlsdr.so"}) {
		t.Error(got)
	}
	if got := spec.files("darwin"); got[0] != "librtlsdr.0.dylib" || !slices.Contains(got, "/opt/homebrew/lib/librtlsdr.2.dylib") {
		t.Error(got)
	}
	if got := spec.files("windows"); got[0] != "rtlsdr.dll" || !slices.Contains(got, "librtlsdr.dll") {
		t.Error(got)
	}
}

func TestMissingLibraryNamesItsPackage(t *testing.T) {
	err := Load(Spec{Name: "libnothing", Versions: []string{"0"}, Debian: []string{"nothing0"}, Homebrew: "nothing0"}, nil)
	want := "install nothing0"
	if runtime.GOOS == "windows" {
		want = "nothing.dll"
	}
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Error(err)
	}
}

// libc is the system's C library.
func libc(t *testing.T) Spec {
	switch runtime.GOOS {
	case "linux":
		return Spec{Name: "libc", Versions: []string{"6"}}
	case "windows":
		return Spec{Name: "ucrtbase", Versions: []string{"0"}}
	}
	t.Skip("the C library's file name is not known")
	return Spec{}
}

func TestMissingFunctionIsAnErrorUnlessOptional(t *testing.T) {
	var abs, absent func(int32) int32
	err := Load(libc(t), []Func{{Name: "abs", Ptr: &abs}, {Name: "absent", Ptr: &absent, Optional: true}})
	if err != nil || abs(-3) != 3 || absent != nil {
		t.Fatal(err)
	}
	if err := Load(libc(t), []Func{{Name: "absent", Ptr: &absent}}); err == nil || !strings.Contains(err.Error(), "too old") {
		t.Error(err)
	}
}

// The drivers pass doubles, 64-bit integers, strings and callbacks, which each platform
// does in its own way.
func TestEachKindOfArgumentArrives(t *testing.T) {
	var (
		ldexp  func(x float64, exponent int32) float64
		llabs  func(int64) int64
		strchr func(s *byte, c int32) *byte
		qsort  func(first *int32, n, size, compare uintptr)
	)
	if err := Load(libc(t), []Func{{Name: "ldexp", Ptr: &ldexp}, {Name: "llabs", Ptr: &llabs}, {Name: "strchr", Ptr: &strchr}, {Name: "qsort", Ptr: &qsort}}); err != nil {
		t.Fatal(err)
	}
	if x, n := ldexp(1.25, 3), llabs(-6e9); x != 10 || n != 6e9 {
		t.Errorf("ldexp gives %g and llabs %d", x, n)
	}
	text := []byte("rtl_tcp\x00")
	if rest, none := String(strchr(&text[0], '_')), String(strchr(&text[0], '!')); rest != "_tcp" || none != "" {
		t.Errorf("strchr gives %q and %q", rest, none)
	}
	values := []int32{3, -1, 2}
	qsort(&values[0], 3, 4, purego.NewCallback(func(_ purego.CDecl, a, b *int32) int { return int(*a - *b) }))
	if !slices.Equal(values, []int32{-1, 2, 3}) {
		t.Errorf("qsort gives %v", values)
	}
}

func TestLibraryIsSearchedForText(t *testing.T) {
	for text, want := range map[string]bool{"qsort": true, "Blog V4L": false} {
		if got, err := libc(t).Contains("abs", text); got != want || err != nil {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}
