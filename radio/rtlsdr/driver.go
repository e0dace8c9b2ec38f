package rtlsdr

import (
	"errors"
	"fmt"

	"rxd/radio/internal/tuner"
)

// A driver is what this package needs of librtlsdr. Every method but knows has a counterpart in
// the cgo wrapper gortlsdr, so an adapter for that can take the place of library.
type driver interface {
	count() int
	// describe leaves out the USB strings if it may not read them.
	describe(index int) Device
	open(index int) (dongle, error)
	// knows reports whether the library has code for the dongle with this product string.
	knows(product string) bool
}

// A dongle is an open device. Its errors are of type status.
type dongle interface {
	tuner() tuner.Type
	tunerCrystalHz() uint32
	// gains lists the tuner's steps in tenths of a dB.
	gains() []int32
	set(c control, value int32) error
	// stream resets the dongle's buffer and passes samples to deliver, which must not
	// keep them, until it is cancelled or the dongle is lost.
	stream(buffers, size int, deliver func([]byte)) error
	// cancel is forgotten if the stream has not begun.
	cancel()
	// close must not be called while stream runs.
	close()
}

// A control is a setting with one integer value, named as after "rtlsdr_set_".
type control string

const (
	directSampling control = "direct_sampling"
	freqCorrection control = "freq_correction"
	sampleRate     control = "sample_rate"
	tunerBandwidth control = "tuner_bandwidth"
	centerFreq     control = "center_freq"
	tunerGainMode  control = "tuner_gain_mode"
	tunerGain      control = "tuner_gain"
	agcMode        control = "agc_mode"
	biasTee        control = "bias_tee"
)

// A status is a failure of librtlsdr, which mostly passes on those of libusb.
type status int32

const (
	errUnchanged status = -2 // of a correction that is set already
	errAccess    status = -3
	errBusy      status = -6
	errNoWinUSB  status = -12 // "not supported": on Windows, the dongle has another driver
)

func (s status) Error() string { return fmt.Sprintf("librtlsdr error %d", int32(s)) }

// errKernelDriver is returned by open when the kernel's driver would not let go.
var errKernelDriver = errors.New("the kernel driver could not be detached")
