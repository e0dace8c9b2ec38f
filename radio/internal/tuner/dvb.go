package tuner

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// DVBDriver is where Linux links the USB interfaces that its DVB-T driver holds.
var DVBDriver = "/sys/bus/usb/drivers/dvb_usb_rtl28xxu"

// DVBCure says how to keep that driver away from dongles.
const DVBCure = "run `sudo modprobe -r dvb_usb_rtl28xxu`, and keep it away with the line `blacklist dvb_usb_rtl28xxu` in /etc/modprobe.d/rtlsdr.conf"

// HeldByDVB reports whether the DVB-T driver holds a dongle with this serial.
func HeldByDVB(serial string) bool {
	interfaces, _ := filepath.Glob(filepath.Join(DVBDriver, "*:*"))
	return slices.ContainsFunc(interfaces, func(link string) bool {
		held, _ := os.ReadFile(link + "/../serial") // not Join, which would undo the link
		return strings.TrimSpace(string(held)) == serial
	})
}

// DVBWarning is for a dongle that librtlsdr took from the driver. Closing gives it back, and
// with an R828D the driver then drives GPIO 0 high, to power a second demodulator.
func DVBWarning(name string) string {
	return "the kernel's DVB-T driver held " + name + ", and gets it back at exit. With an R828D tuner, " +
		"as in a Blog V4, it then turns the bias tee on: " + DVBCure
}
