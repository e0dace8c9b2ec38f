// Package usbsim lets tests run the real librtlsdr, libhackrf, rtl_tcp and SoapySDR with no
// hardware. It builds the C files in testdata as a stand-in for libusb, behind which lie
// simulated radios, and no real one can be reached.
//
// A bus is a folder, so a test can drive radios that another process has open. Each
// port is a folder within it, with these files:
//
//	device   chip, serial and product; the radio is plugged in while this exists
//	air      the samples to receive, repeated for ever; without it, Count
//	overrun  a number of samples to lose, once
//	(Fault)  the fault lasts while the file exists
//	log      written by the radio: a line "key value" for each change of a setting
//	sent     written by the radio: the samples that have left its antenna
//	claim    locked by whoever has the radio open
package usbsim

import (
	"embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"sync"
	"testing"

	"rxd/internal/testkit/testenv"
	"rxd/radio/internal/clib"
)

//go:embed testdata
var sources embed.FS

// soname makes the loader take the stand-in wherever libusb is asked for.
const soname = "libusb-1.0.so.0"

// A standIn is the built library, which is also loaded in this process.
type standIn struct {
	file    []byte
	use     func(dir string)
	missing string // what this machine lacks, if anything
}

var load = sync.OnceValues(func() (*standIn, error) {
	if runtime.GOOS != "linux" {
		return &standIn{missing: "simulated USB needs Linux"}, nil
	}
	if exec.Command("gcc", "-fsyntax-only", "-include", "libusb-1.0/libusb.h", "-xc", os.DevNull).Run() != nil {
		return &standIn{missing: "gcc or libusb-1.0-0-dev is not installed"}, nil
	}
	dir, err := os.MkdirTemp("", "usbsim")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	if err := os.CopyFS(dir, sources); err != nil {
		return nil, err
	}
	path := filepath.Join(dir, soname)
	gcc := exec.Command("gcc", "-O1", "-Wall", "-shared", "-fPIC", "-pthread", "-Wl,-Bsymbolic,-soname,"+soname, "-o", path, "libusb.c", "dongle.c", "hackrf.c")
	gcc.Dir = filepath.Join(dir, "testdata")
	if out, err := gcc.CombinedOutput(); err != nil {
		return nil, fmt.Errorf("gcc: %w\n%s", err, out)
	}
	s := new(standIn)
	if err := clib.Load(clib.Spec{Name: filepath.Join(dir, "libusb-1.0"), Versions: []string{"0"}}, []clib.Func{{Name: "usbsim_use", Ptr: &s.use}}); err != nil {
		return nil, err
	}
	if !loads("librtlsdr", "0", "2") || !loads("libhackrf", "0") {
		s.missing = "librtlsdr or libhackrf is not installed"
	}
	s.file, err = os.ReadFile(path)
	return s, err
})

func loads(name string, versions ...string) bool {
	return clib.Load(clib.Spec{Name: name, Versions: versions}, nil) == nil
}

// A Bus is a set of simulated USB ports.
type Bus struct {
	t     testing.TB
	dir   string
	ports int
}

// New returns an empty bus for the programs that Command starts.
func New(t testing.TB) *Bus {
	t.Helper()
	s, err := load()
	if err != nil {
		t.Fatal(err)
	}
	if s.missing != "" {
		testenv.Missing(t, s.missing)
	}
	b := &Bus{t: t, dir: t.TempDir()}
	b.write(filepath.Join(b.dir, soname), s.file)
	return b
}

// Attach returns an empty bus that this process sees too, until the next call.
// Tests that use it cannot run in parallel.
func Attach(t testing.TB) *Bus {
	t.Helper()
	b := New(t)
	s, _ := load()
	s.use(b.dir)
	return b
}

// Command prepares a program that sees this bus, and is killed at the end of the test.
func (b *Bus) Command(program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(b.t.Context(), program, args...)
	cmd.Env = append(os.Environ(), "USBSIM_BUS="+b.dir, "LD_LIBRARY_PATH="+b.dir+":"+os.Getenv("LD_LIBRARY_PATH"))
	// SoapySDR then has no modules, which might search the network, but those of UseSoapy.
	cmd.Env = append(cmd.Env, "SOAPY_SDR_ROOT="+b.dir, "SOAPY_SDR_PLUGIN_PATH="+filepath.Join(b.dir, moduleDir))
	return cmd
}

// HideLibraries makes the radio libraries fail to load in the programs of Command.
func (b *Bus) HideLibraries() {
	for _, name := range []string{"librtlsdr.so.0", "librtlsdr.so.2", "librtlsdr.so", "libhackrf.so.0", "libhackrf.so", "libSoapySDR.so.0.8", "libSoapySDR.so"} {
		b.write(filepath.Join(b.dir, name), nil)
	}
}

// write replaces a file in one step, so that a radio never reads half of it.
func (b *Bus) write(path string, data []byte) {
	b.t.Helper()
	b.must(os.WriteFile(path+".new", data, 0o600))
	b.must(os.Rename(path+".new", path))
}

func (b *Bus) must(err error) {
	b.t.Helper()
	if err != nil {
		b.t.Fatal(err)
	}
}
