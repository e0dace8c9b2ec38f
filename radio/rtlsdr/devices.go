package rtlsdr

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"rxd/radio/internal/clib"
	"rxd/radio/internal/tuner"
)

// A Device is an attached dongle.
type Device struct {
	Index int
	// Maker and Serial are empty if this user may not open the dongle.
	Maker, Product, Serial string
	// Problem, if not empty, says why the dongle cannot be opened, and the cure.
	Problem string

	readable bool // its USB strings could be read
}

// Devices lists the attached dongles without disturbing any that is in use.
func Devices() ([]Device, error) {
	drv, err := loadLibrary()
	if err != nil {
		return nil, err
	}
	return list(drv), nil
}

func list(drv driver) []Device {
	devices := make([]Device, drv.count())
	for i := range devices {
		devices[i] = drv.describe(i)
		if !devices[i].readable {
			devices[i].Problem = devices[i].explain(errAccess).Error()
		}
	}
	return devices
}

func (d Device) name() string {
	if d.Serial == "" {
		return fmt.Sprintf("RTL-SDR %d", d.Index)
	}
	return fmt.Sprintf("RTL-SDR %d (serial %q)", d.Index, d.Serial)
}

var errNoDevice = errors.New("no RTL-SDR is attached: plug one in, and " + clib.AbsentCure())

// choose picks a device by index or serial. A number is an index if it has no leading
// zero and there is such a device, so the usual serial 00000001 is not index 1.
func choose(devices []Device, want string) (Device, error) {
	if len(devices) == 0 {
		return Device{}, errNoDevice
	}
	for _, d := range devices {
		if want == "" || want == strconv.Itoa(d.Index) {
			return d, nil
		}
	}
	if same := withSerial(devices, want); len(same) > 1 {
		return Device{}, fmt.Errorf("%d dongles have the serial %q: choose by index, or give each its own with `rtl_eeprom -s`", len(same), want)
	} else if len(same) == 1 {
		return same[0], nil
	}
	var names []string
	for _, d := range devices {
		if !d.readable { // it may be the one, but its serial is hidden
			return Device{}, d.explain(errAccess)
		}
		names = append(names, d.name())
	}
	return Device{}, fmt.Errorf("no RTL-SDR has the index or serial %q: choose from %s", want, strings.Join(names, ", "))
}

func withSerial(devices []Device, serial string) []Device {
	return slices.DeleteFunc(slices.Clone(devices), func(d Device) bool { return !d.readable || d.Serial != serial })
}

// An identity finds a dongle again after it was unplugged, when its index may differ.
// Many dongles share a serial, so it is the nth of the peers that have it.
type identity struct {
	serial     string
	nth, peers int
}

func identify(devices []Device, d Device) *identity {
	same := withSerial(devices, d.Serial)
	return &identity{serial: d.Serial, nth: max(slices.Index(same, d), 0), peers: len(same)}
}

func (id *identity) find(devices []Device) (Device, error) {
	if same := withSerial(devices, id.serial); len(same) >= max(id.peers, 1) {
		return same[id.nth], nil
	}
	if i := slices.IndexFunc(devices, func(d Device) bool { return !d.readable }); i >= 0 {
		return Device{}, devices[i].explain(errAccess)
	}
	return Device{}, errors.New("it is not attached: plug it in again")
}

// explain turns a failure to open the device into its cause and cure.
func (d Device) explain(err error) error {
	switch {
	case errors.Is(err, errAccess), errors.Is(err, errNoWinUSB):
		return fmt.Errorf("no permission to open %s: %s", d.name(), clib.AccessCure())
	// A build of librtlsdr that does not detach the driver calls such a dongle busy, like any other.
	case errors.Is(err, errKernelDriver), errors.Is(err, errBusy) && tuner.HeldByDVB(d.Serial):
		return fmt.Errorf("the kernel's DVB-T driver holds %s: %s", d.name(), tuner.DVBCure)
	case errors.Is(err, errBusy):
		return fmt.Errorf("%s is busy: close the program that uses it, such as rtl_tcp, gqrx or another rxd", d.name())
	}
	return fmt.Errorf("cannot open %s (%w): re-plug it, or try another USB port", d.name(), err)
}
