package rtlsdr

import (
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"

	"rxd/radio/internal/clib"
	"rxd/radio/internal/tuner"
)

// library is the driver that calls the system's librtlsdr.
type library struct {
	deviceCount func() uint32
	deviceName  func(index uint32) string
	usbStrings  func(index uint32, maker, product, serial *[256]byte) int32
	openDevice  func(dev *uintptr, index uint32) int32
	closeDevice func(dev uintptr) int32
	tunerType   func(dev uintptr) uint32
	tunerGains  func(dev uintptr, gains *int32) int32
	crystals    func(dev uintptr, rtlHz, tunerHz *uint32) int32
	resetBuffer func(dev uintptr) int32
	readAsync   func(dev, callback, ctx uintptr, buffers, size uint32) int32
	cancelAsync func(dev uintptr) int32
	setters     map[control]*func(dev uintptr, value int32) int32

	// A process has few callback slots and never gets one back, so streams share one.
	callback uintptr
	streams  clib.Handles[func([]byte)]
}

var spec = clib.Spec{Name: "librtlsdr", Versions: []string{"0", "2"}, Debian: []string{"librtlsdr0", "rtl-sdr"}, Homebrew: "librtlsdr"}

var loadLibrary = sync.OnceValues(func() (driver, error) {
	l := &library{setters: map[control]*func(uintptr, int32) int32{}}
	funcs := []clib.Func{
		{Name: "rtlsdr_get_device_count", Ptr: &l.deviceCount},
		{Name: "rtlsdr_get_device_name", Ptr: &l.deviceName},
		{Name: "rtlsdr_get_device_usb_strings", Ptr: &l.usbStrings},
		{Name: "rtlsdr_open", Ptr: &l.openDevice},
		{Name: "rtlsdr_close", Ptr: &l.closeDevice},
		{Name: "rtlsdr_get_tuner_type", Ptr: &l.tunerType},
		{Name: "rtlsdr_get_tuner_gains", Ptr: &l.tunerGains},
		{Name: "rtlsdr_get_xtal_freq", Ptr: &l.crystals},
		{Name: "rtlsdr_reset_buffer", Ptr: &l.resetBuffer},
		{Name: "rtlsdr_read_async", Ptr: &l.readAsync},
		{Name: "rtlsdr_cancel_async", Ptr: &l.cancelAsync},
	}
	for _, c := range []control{directSampling, freqCorrection, sampleRate, tunerBandwidth, centerFreq, tunerGainMode, tunerGain, agcMode, biasTee} {
		l.setters[c] = new(func(uintptr, int32) int32)
		funcs = append(funcs, clib.Func{Name: "rtlsdr_set_" + string(c), Ptr: l.setters[c]})
	}
	if err := clib.Load(spec, funcs); err != nil {
		return nil, err
	}
	l.callback = purego.NewCallback(func(_ purego.CDecl, buf *byte, n uint32, ctx uintptr) int {
		if deliver, ok := l.streams.Get(ctx); ok {
			deliver(unsafe.Slice(buf, n))
		}
		return 0 // unused, but on Windows a callback must have a result
	})
	return l, nil
})

// knows goes by the string that such code must compare with, as librtlsdr tells no version.
// A file that cannot be searched gets the benefit of the doubt.
func (l *library) knows(product string) bool {
	found, err := spec.Contains("rtlsdr_open", product)
	return found || err != nil
}

func (l *library) count() int { return int(l.deviceCount()) }

func (l *library) describe(index int) Device {
	var maker, product, serial [256]byte
	readable := l.usbStrings(uint32(index), &maker, &product, &serial) == 0
	d := Device{
		Index:    index,
		Maker:    clib.String(&maker[0]),
		Product:  clib.String(&product[0]),
		Serial:   clib.String(&serial[0]),
		readable: readable,
	}
	if d.Product == "" {
		d.Product = l.deviceName(uint32(index))
	}
	return d
}

func (l *library) open(index int) (dongle, error) {
	h := &handle{lib: l}
	if err := check(l.openDevice(&h.dev, uint32(index))); err != nil {
		return nil, err
	}
	if h.dev == 0 { // librtlsdr returns 0 all the same
		return nil, errKernelDriver
	}
	return h, nil
}

func check(result int32) error {
	if result < 0 {
		return status(result)
	}
	return nil
}

// A handle is a dongle that library has opened.
type handle struct {
	lib *library
	dev uintptr
}

func (h *handle) tuner() tuner.Type { return tuner.Type(h.lib.tunerType(h.dev)) }

func (h *handle) tunerCrystalHz() uint32 {
	var rtlHz, tunerHz uint32
	h.lib.crystals(h.dev, &rtlHz, &tunerHz)
	return tunerHz
}

func (h *handle) gains() []int32 {
	n := h.lib.tunerGains(h.dev, nil)
	if n <= 0 {
		return nil
	}
	gains := make([]int32, n)
	h.lib.tunerGains(h.dev, &gains[0])
	return gains
}

func (h *handle) set(c control, value int32) error {
	return check((*h.lib.setters[c])(h.dev, value))
}

func (h *handle) stream(buffers, size int, deliver func([]byte)) error {
	if err := check(h.lib.resetBuffer(h.dev)); err != nil {
		return err
	}
	ctx := h.lib.streams.New(deliver)
	defer h.lib.streams.Delete(ctx)
	return check(h.lib.readAsync(h.dev, h.lib.callback, ctx, uint32(buffers), uint32(size)))
}

func (h *handle) cancel() { h.lib.cancelAsync(h.dev) }

func (h *handle) close() { h.lib.closeDevice(h.dev) }
