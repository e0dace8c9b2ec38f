package soapy

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"

	"rxd/radio/internal/clib"
)

// A direction is SOAPY_SDR_TX or SOAPY_SDR_RX.
type direction int32

const (
	tx direction = iota
	rx
)

// The results of reading and writing a stream, besides a count of samples, and a flag.
const (
	codeTimeout    = -1
	codeCorruption = -3
	codeOverflow   = -4
	codeUnderflow  = -7

	flagEndBurst = 1 << 1
)

// The levels of the library's log.
const (
	logWarning = 4
	logStatus  = 9 // a letter for each overflow or underflow, whatever the level
)

// The library's structures, as C lays them out.
type (
	cKwargs struct {
		size       uintptr
		keys, vals **byte
	}
	cArgInfo struct {
		key *byte
		_   [4]*byte
		_   int32
		_   span
		_   [3]uintptr
	}
)

// structResults tells whether purego can take a structure as a function's result here.
const structResults = runtime.GOARCH == "amd64" || runtime.GOARCH == "arm64"

// The shapes of the functions that concern one channel of a device.
type (
	getter[T any] func(dev uintptr, dir direction, channel uintptr) T
	lister[T any] func(dev uintptr, dir direction, channel uintptr, n *uintptr) *T
	setter[T any] func(dev uintptr, dir direction, channel uintptr, value T) int32
)

// library holds the functions of SoapySDR 0.8's C interface. A C long is an int there; on
// Windows it is narrower, but takes a whole argument slot all the same.
type library struct {
	abiVersion   func() string
	lastError    func() string
	errToStr     func(code int32) string
	setLogLevel  func(level int32)
	setLogger    func(callback uintptr)
	listModules  func(n *uintptr) **byte
	free         func(p unsafe.Pointer)
	freeStrings  func(list ***byte, n uintptr)
	freeKwargs   func(list *cKwargs, n uintptr)
	freeArgInfos func(list *cArgInfo, n uintptr)

	enumerate    func(args string, n *uintptr) *cKwargs
	make         func(args string) uintptr
	unmake       func(dev uintptr) int32
	channels     func(dev uintptr, dir direction) uintptr
	settingInfo  func(dev uintptr, n *uintptr) *cArgInfo
	writeSetting func(dev uintptr, key, value string) int32

	antennas, stages         lister[*byte]
	freqs, rates, bandwidths lister[span]
	hasAGC, hasCorrection    getter[bool]
	rate, gain, correction   getter[float64]
	gainRange                getter[span] // nil without structResults, like stageRange
	stageRange               func(dev uintptr, dir direction, channel uintptr, stage string) span
	setAntenna               setter[string]
	setAGC                   setter[bool]
	setRate, setBandwidth    setter[float64]
	setGain, setCorrection   setter[float64]
	setStage                 func(dev uintptr, dir direction, channel uintptr, stage string, dB float64) int32
	stageGain                func(dev uintptr, dir direction, channel uintptr, stage string) float64
	setFreq                  func(dev uintptr, dir direction, channel uintptr, hz float64, args *cKwargs) int32

	nativeFormat       func(dev uintptr, dir direction, channel uintptr, fullScale *float64) *byte
	setupStream        func(dev uintptr, dir direction, format string, channels *uintptr, n uintptr, args *cKwargs) uintptr
	closeStream        func(dev, stream uintptr) int32
	mtu, directBuffers func(dev, stream uintptr) uintptr
	activate           func(dev, stream uintptr, flags int32, timeNs int64, samples uintptr) int32
	deactivate         func(dev, stream uintptr, flags int32, timeNs int64) int32
	read               func(dev, stream uintptr, buffers **byte, samples uintptr, flags *int32, timeNs *int64, timeoutUs int) int32
	write              func(dev, stream uintptr, buffers **byte, samples uintptr, flags *int32, timeNs int64, timeoutUs int) int32
	status             func(dev, stream uintptr, channels *uintptr, flags *int32, timeNs *int64, timeoutUs int) int32
}

func (l *library) funcs() []clib.Func {
	const lib, dev = "SoapySDR_", "SoapySDRDevice_"
	funcs := []clib.Func{
		{Name: lib + "getABIVersion", Ptr: &l.abiVersion},
		{Name: lib + "errToStr", Ptr: &l.errToStr},
		{Name: lib + "setLogLevel", Ptr: &l.setLogLevel},
		{Name: lib + "registerLogHandler", Ptr: &l.setLogger},
		{Name: lib + "listModules", Ptr: &l.listModules},
		{Name: lib + "free", Ptr: &l.free},
		{Name: "SoapySDRStrings_clear", Ptr: &l.freeStrings},
		{Name: "SoapySDRKwargsList_clear", Ptr: &l.freeKwargs},
		{Name: "SoapySDRArgInfoList_clear", Ptr: &l.freeArgInfos},
		{Name: dev + "lastError", Ptr: &l.lastError},
		{Name: dev + "enumerateStrArgs", Ptr: &l.enumerate},
		{Name: dev + "makeStrArgs", Ptr: &l.make},
		{Name: dev + "unmake", Ptr: &l.unmake},
		{Name: dev + "getNumChannels", Ptr: &l.channels},
		{Name: dev + "getSettingInfo", Ptr: &l.settingInfo},
		{Name: dev + "writeSetting", Ptr: &l.writeSetting},
		{Name: dev + "listAntennas", Ptr: &l.antennas},
		{Name: dev + "listGains", Ptr: &l.stages},
		{Name: dev + "getFrequencyRange", Ptr: &l.freqs},
		{Name: dev + "getSampleRateRange", Ptr: &l.rates},
		{Name: dev + "getBandwidthRange", Ptr: &l.bandwidths},
		{Name: dev + "hasGainMode", Ptr: &l.hasAGC},
		{Name: dev + "hasFrequencyCorrection", Ptr: &l.hasCorrection},
		{Name: dev + "getSampleRate", Ptr: &l.rate},
		{Name: dev + "getGain", Ptr: &l.gain},
		{Name: dev + "getGainElement", Ptr: &l.stageGain},
		{Name: dev + "getFrequencyCorrection", Ptr: &l.correction},
		{Name: dev + "setAntenna", Ptr: &l.setAntenna},
		{Name: dev + "setGainMode", Ptr: &l.setAGC},
		{Name: dev + "setSampleRate", Ptr: &l.setRate},
		{Name: dev + "setBandwidth", Ptr: &l.setBandwidth},
		{Name: dev + "setGain", Ptr: &l.setGain},
		{Name: dev + "setGainElement", Ptr: &l.setStage},
		{Name: dev + "setFrequencyCorrection", Ptr: &l.setCorrection},
		{Name: dev + "setFrequency", Ptr: &l.setFreq},
		{Name: dev + "getNativeStreamFormat", Ptr: &l.nativeFormat},
		{Name: dev + "setupStream", Ptr: &l.setupStream},
		{Name: dev + "closeStream", Ptr: &l.closeStream},
		{Name: dev + "getStreamMTU", Ptr: &l.mtu},
		{Name: dev + "getNumDirectAccessBuffers", Ptr: &l.directBuffers},
		{Name: dev + "activateStream", Ptr: &l.activate},
		{Name: dev + "deactivateStream", Ptr: &l.deactivate},
		{Name: dev + "readStream", Ptr: &l.read},
		{Name: dev + "writeStream", Ptr: &l.write},
		{Name: dev + "readStreamStatus", Ptr: &l.status},
	}
	if structResults {
		funcs = append(funcs, clib.Func{Name: dev + "getGainRange", Ptr: &l.gainRange}, clib.Func{Name: dev + "getGainElementRange", Ptr: &l.stageRange})
	}
	return funcs
}

var loadLibrary = sync.OnceValues(func() (*library, error) {
	l := new(library)
	spec := clib.Spec{Name: "libSoapySDR", Versions: []string{"0.8", "0.8-3", "0.8-2"}, Debian: []string{"libsoapysdr0.8"}, Homebrew: "soapysdr"}
	if err := clib.Load(spec, l.funcs()); err != nil {
		return nil, err
	}
	if abi := l.abiVersion(); !strings.HasPrefix(abi, "0.8") { // 0.7 has other arguments under the same names
		return nil, fmt.Errorf("the installed SoapySDR has the interface %s: install SoapySDR 0.8", abi)
	}
	if os.Getenv("SOAPY_SDR_LOG_LEVEL") == "" {
		l.setLogLevel(logWarning)
	}
	// The library's own handler writes colour codes, and letters without a line's end.
	l.setLogger(purego.NewCallback(func(_ purego.CDecl, level int32, message *byte) int {
		if level != logStatus {
			fmt.Fprintln(os.Stderr, "SoapySDR:", clib.String(message))
		}
		return 0 // unused, but on Windows a callback must have a result
	}))
	return l, nil
})

// try makes a call that gives 0 for success. The reason for a failure is kept by thread.
func (l *library) try(call func() int32) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if code := call(); code != 0 {
		return errors.New(cmp.Or(l.lastError(), l.errToStr(code)))
	}
	return nil
}

// create makes a call that gives a handle, or 0.
func (l *library) create(call func() uintptr) (handle uintptr, err error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	if handle = call(); handle == 0 {
		return 0, errors.New(cmp.Or(l.lastError(), "no reason given"))
	}
	return handle, nil
}

// strings copies and frees the list of strings that a call gives.
func (l *library) strings(call func(n *uintptr) **byte) (all []string) {
	var n uintptr
	list := call(&n)
	if list == nil {
		return nil
	}
	defer l.freeStrings(&list, n)
	for _, s := range unsafe.Slice(list, n) {
		all = append(all, clib.String(s))
	}
	return all
}

// spans copies and frees a list of ranges of a device's first channel.
func (l *library) spans(list lister[span], dev uintptr, dir direction) spans {
	var n uintptr
	first := list(dev, dir, 0, &n)
	if first == nil {
		return nil
	}
	defer l.free(unsafe.Pointer(first))
	return append(spans(nil), unsafe.Slice(first, n)...)
}

// find describes each device that matches args.
func (l *library) find(args string) (found []map[string]string) {
	var n uintptr
	list := l.enumerate(args, &n)
	if list == nil {
		return nil
	}
	defer l.freeKwargs(list, n)
	for _, kwargs := range unsafe.Slice(list, n) {
		keys, vals := unsafe.Slice(kwargs.keys, kwargs.size), unsafe.Slice(kwargs.vals, kwargs.size)
		description := map[string]string{}
		for i, key := range keys {
			description[clib.String(key)] = clib.String(vals[i])
		}
		found = append(found, description)
	}
	return found
}

// settingKeys lists the settings that a device has beyond the common ones.
func (l *library) settingKeys(dev uintptr) (keys []string) {
	var n uintptr
	list := l.settingInfo(dev, &n)
	if list == nil {
		return nil
	}
	defer l.freeArgInfos(list, n)
	stride := unsafe.Sizeof(*list)
	if runtime.GOARCH == "arm" { // there C aligns a double to 8 bytes, and Go to 4
		stride = (stride + 7) &^ 7
	}
	for i := range n {
		keys = append(keys, clib.String((*cArgInfo)(unsafe.Add(unsafe.Pointer(list), i*stride)).key))
	}
	return keys
}

// oneArg returns a list of one argument.
func oneArg(key, value string) *cKwargs {
	cString := func(s string) **byte { return new(&append([]byte(s), 0)[0]) }
	return &cKwargs{1, cString(key), cString(value)}
}
