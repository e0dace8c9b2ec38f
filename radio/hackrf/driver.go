package hackrf

import "errors"

// A driver is what this package needs of libhackrf. An adapter for the cgo wrapper
// go-hackrf can take the place of library: where that lacks a call, streaming may
// always report true and shortfalls and isPro false, which leaves the watchdog and the clock.
type driver interface {
	// list leaves a serial empty if it may not read it.
	list() ([]Device, error)
	// open opens the radio that pick chooses from the list.
	open(pick func([]Device) (Device, error)) (board, Device, error)
}

// A board is an open radio.
type board interface {
	// setRate also sets the filter, so it comes first.
	setRate(hz float64) error
	setFreq(hz uint64) error
	// isPro reports whether the radio is a HackRF Pro.
	isPro() bool
	set(c control, value uint32) error
	// start passes each buffer to transfer, on another thread: full to be read when
	// receiving, and empty to be filled when transmitting. It must not block.
	start(d direction, transfer func(buf []byte)) error
	streaming() bool
	// shortfalls counts the overruns or underruns of this stream, if the firmware does. The
	// firmware clears it some time after start returns, but before it moves any sample.
	shortfalls() (count uint32, ok bool)
	// close stops the stream, if any. It cleans up even when it fails.
	close() error
}

type direction string

const (
	rx direction = "rx"
	tx direction = "tx"
)

// A control is a setting with one integer value, named as after "hackrf_set_".
type control string

const (
	filterWidth  control = "baseband_filter_bandwidth"
	lnaGain      control = "lna_gain"
	vgaGain      control = "vga_gain"
	txGain       control = "txvga_gain"
	ampEnable    control = "amp_enable"
	antennaPower control = "antenna_enable"
)

// The library streams through a fixed queue of buffers.
const (
	queueBuffers = 4
	bufferBytes  = 262144
)

// The failures of open that have a cure of their own.
var (
	errAccess = errors.New("access denied")
	errBusy   = errors.New("busy")
)
