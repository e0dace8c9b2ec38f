package hackrf

import (
	"errors"
	"fmt"
	"strings"

	"rxd/radio/internal/clib"
)

// A Device is an attached HackRF.
type Device struct {
	Index int
	// Serial is empty if this user may not open the radio.
	Product, Serial string
	// Problem, if not empty, says why the radio cannot be opened, and the cure.
	Problem string
}

// Devices lists the attached radios without disturbing any that is in use.
func Devices() ([]Device, error) {
	drv, err := loadLibrary()
	if err != nil {
		return nil, err
	}
	devices, err := drv.list()
	for i, d := range devices {
		if d.Serial == "" {
			devices[i].Problem = d.explain(errAccess).Error()
		}
	}
	return devices, err
}

func (d Device) name() string {
	if d.Serial == "" {
		return d.Product
	}
	return fmt.Sprintf("%s (serial %q)", d.Product, strings.TrimPrefix(d.Serial, "0000000000000000"))
}

// choose picks the radio whose serial ends in want, or the first if want is empty.
func choose(devices []Device, want string) (Device, error) {
	if len(devices) == 0 {
		return Device{}, errors.New("no HackRF is attached: plug one in with a data cable, and " + clib.AbsentCure())
	}
	if want == "" {
		return devices[0], nil
	}
	var (
		matches, hidden []Device
		names           []string
	)
	for _, d := range devices {
		if d.Serial == "" {
			hidden = append(hidden, d)
		} else if strings.HasSuffix(strings.ToLower(d.Serial), strings.ToLower(want)) {
			matches = append(matches, d)
		}
		names = append(names, d.name())
	}
	switch {
	case len(matches) == 1:
		return matches[0], nil
	case len(matches) > 1:
		return Device{}, fmt.Errorf("%d HackRF serials end in %q: give more digits of one of %s", len(matches), want, strings.Join(names, ", "))
	case len(hidden) > 0: // it may be the one, but its serial is hidden
		return Device{}, hidden[0].explain(errAccess)
	}
	return Device{}, fmt.Errorf("no HackRF has a serial that ends in %q: plug it in, or choose from %s", want, strings.Join(names, ", "))
}

// explain turns a failure to open the device into its cause and cure.
func (d Device) explain(err error) error {
	switch {
	case errors.Is(err, errAccess):
		return fmt.Errorf("no permission to open %s: %s", d.name(), clib.AccessCure())
	case errors.Is(err, errBusy):
		return fmt.Errorf("%s is busy: close the program that uses it; a HackRF cannot send and receive at once", d.name())
	}
	return fmt.Errorf("cannot open %s (%w): press its reset button, or try another USB port or cable", d.name(), err)
}
