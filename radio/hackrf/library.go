package hackrf

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"unsafe"

	"github.com/ebitengine/purego"

	"rxd/radio/internal/clib"
)

// The library's structures, as C lays them out.
type (
	cDeviceList struct {
		serials    **byte
		productIDs *int32
		_          *int32
		count      int32
	}
	cTransfer struct {
		_             uintptr
		buffer        *byte
		length, valid int32
		rxCtx, txCtx  uintptr
	}
	cM0State struct {
		_          [4]uint32
		shortfalls uint32
		_          [5]uint32
	}
)

// library is the driver that calls the system's libhackrf.
type library struct {
	init, exit       func() int32
	errorName        func(code int32) string
	boardName        func(productID int32) string
	deviceList       func() *cDeviceList
	freeList         func(list *cDeviceList)
	openListed       func(list *cDeviceList, index int32, dev *uintptr) int32
	closeDevice      func(dev uintptr) int32
	setRate          func(dev uintptr, hz float64) int32
	setFreq          func(dev uintptr, hz uint64) int32
	startRX, startTX func(dev, callback, ctx uintptr) int32
	stopRX, stopTX   func(dev uintptr) int32
	isStreaming      func(dev uintptr) int32
	m0State          func(dev uintptr, state *cM0State) int32 // nil before release 2022.09
	boardID          func(dev uintptr, id *uint8) int32
	setters          map[control]*func(dev uintptr, value uint32) int32

	// A process has few callback slots and never gets one back, so streams share these.
	rxCallback, txCallback uintptr
	streams                clib.Handles[func([]byte)]

	mu    sync.Mutex // guards the library's global state
	users int        // between init and exit
}

var loadLibrary = sync.OnceValues(func() (driver, error) {
	l := &library{setters: map[control]*func(uintptr, uint32) int32{}}
	funcs := []clib.Func{
		{Name: "hackrf_init", Ptr: &l.init},
		{Name: "hackrf_exit", Ptr: &l.exit},
		{Name: "hackrf_error_name", Ptr: &l.errorName},
		{Name: "hackrf_usb_board_id_name", Ptr: &l.boardName},
		{Name: "hackrf_device_list", Ptr: &l.deviceList},
		{Name: "hackrf_device_list_free", Ptr: &l.freeList},
		{Name: "hackrf_device_list_open", Ptr: &l.openListed},
		{Name: "hackrf_board_id_read", Ptr: &l.boardID},
		{Name: "hackrf_close", Ptr: &l.closeDevice},
		{Name: "hackrf_set_sample_rate", Ptr: &l.setRate},
		{Name: "hackrf_set_freq", Ptr: &l.setFreq},
		{Name: "hackrf_start_rx", Ptr: &l.startRX},
		{Name: "hackrf_start_tx", Ptr: &l.startTX},
		{Name: "hackrf_stop_rx", Ptr: &l.stopRX},
		{Name: "hackrf_stop_tx", Ptr: &l.stopTX},
		{Name: "hackrf_is_streaming", Ptr: &l.isStreaming},
		{Name: "hackrf_get_m0_state", Ptr: &l.m0State, Optional: true},
	}
	for _, c := range []control{filterWidth, lnaGain, vgaGain, txGain, ampEnable, antennaPower} {
		l.setters[c] = new(func(uintptr, uint32) int32)
		funcs = append(funcs, clib.Func{Name: "hackrf_set_" + string(c), Ptr: l.setters[c]})
	}
	spec := clib.Spec{Name: "libhackrf", Versions: []string{"0"}, Debian: []string{"libhackrf0"}, Homebrew: "hackrf"}
	if err := clib.Load(spec, funcs); err != nil {
		return nil, err
	}
	l.rxCallback = purego.NewCallback(func(_ purego.CDecl, t *cTransfer) int { return l.pass(t.rxCtx, t) })
	l.txCallback = purego.NewCallback(func(_ purego.CDecl, t *cTransfer) int {
		t.valid = t.length
		return l.pass(t.txCtx, t)
	})
	return l, nil
})

// pass hands a buffer to its stream. A result other than 0 ends the stream.
func (l *library) pass(ctx uintptr, t *cTransfer) int {
	transfer, ok := l.streams.Get(ctx)
	if !ok {
		return -1
	}
	transfer(unsafe.Slice(t.buffer, max(t.valid, 0)))
	return 0
}

// check turns a result into an error. For a failure in libusb, only the text tells which.
func (l *library) check(result int32) error {
	if result == 0 {
		return nil
	}
	text := l.errorName(result)
	switch lower := strings.ToLower(text); {
	case strings.Contains(lower, "access denied"):
		return errAccess
	case strings.Contains(lower, "busy"):
		return errBusy
	}
	return fmt.Errorf("libhackrf: %s", text)
}

// enter initialises the library for one more user, and leave undoes that. Both need mu.
func (l *library) enter() error {
	if err := l.check(l.init()); err != nil {
		return fmt.Errorf("cannot use USB to look for a HackRF (%w): check that this machine or container has /dev/bus/usb", err)
	}
	l.users++
	return nil
}

func (l *library) leave() {
	if l.users--; l.users == 0 {
		l.exit()
	}
}

// withList calls use with the attached radios, while the library's list of them is valid.
func (l *library) withList(use func(*cDeviceList, []Device) error) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if err := l.enter(); err != nil {
		return err
	}
	defer l.leave()
	list := l.deviceList()
	if list == nil {
		return errors.New("libhackrf cannot list the USB devices: check that `lsusb` works")
	}
	defer l.freeList(list)
	devices := make([]Device, list.count)
	serials, ids := unsafe.Slice(list.serials, list.count), unsafe.Slice(list.productIDs, list.count)
	for i := range devices {
		devices[i] = Device{Index: i, Product: l.boardName(ids[i]), Serial: clib.String(serials[i])}
	}
	return use(list, devices)
}

func (l *library) list() (devices []Device, err error) {
	err = l.withList(func(_ *cDeviceList, found []Device) error {
		devices = found
		return nil
	})
	return devices, err
}

// open goes by the list, as hackrf_open reports a lack of permission as "not found".
func (l *library) open(pick func([]Device) (Device, error)) (board, Device, error) {
	h := &handle{lib: l}
	var device Device
	err := l.withList(func(list *cDeviceList, devices []Device) (err error) {
		if device, err = pick(devices); err != nil {
			return err
		}
		if err := l.check(l.openListed(list, int32(device.Index), &h.dev)); err != nil {
			return device.explain(err)
		}
		l.users++
		return nil
	})
	if err != nil {
		return nil, Device{}, err
	}
	return h, device, nil
}

// A handle is a board that library has opened.
type handle struct {
	lib  *library
	dev  uintptr
	ctx  uintptr                 // of the stream
	stop func(dev uintptr) int32 // nil until the stream starts
}

func (h *handle) setRate(hz float64) error { return h.lib.check(h.lib.setRate(h.dev, hz)) }

func (h *handle) setFreq(hz uint64) error { return h.lib.check(h.lib.setFreq(h.dev, hz)) }

func (h *handle) set(c control, value uint32) error {
	return h.lib.check((*h.lib.setters[c])(h.dev, value))
}

func (h *handle) start(d direction, transfer func([]byte)) error {
	h.ctx = h.lib.streams.New(transfer)
	if d == tx {
		h.stop = h.lib.stopTX
		return h.lib.check(h.lib.startTX(h.dev, h.lib.txCallback, h.ctx))
	}
	h.stop = h.lib.stopRX
	return h.lib.check(h.lib.startRX(h.dev, h.lib.rxCallback, h.ctx))
}

// isPro asks the firmware, as the Pro shares the One's USB product number.
func (h *handle) isPro() bool {
	const boardIDPraline = 5
	var id uint8
	return h.lib.boardID(h.dev, &id) == 0 && id == boardIDPraline
}

func (h *handle) streaming() bool { return h.lib.isStreaming(h.dev) == 1 }

func (h *handle) shortfalls() (uint32, bool) {
	var state cM0State
	ok := h.lib.m0State != nil && h.lib.m0State(h.dev, &state) == 0
	return state.shortfalls, ok
}

func (h *handle) close() error {
	if h.stop != nil {
		h.stop(h.dev) // closing stops the radio again, and reports if it cannot
	}
	h.lib.mu.Lock()
	defer h.lib.mu.Unlock()
	err := h.lib.check(h.lib.closeDevice(h.dev))
	h.lib.streams.Delete(h.ctx)
	h.lib.leave()
	return err
}
