package soapy

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"rxd/radio/internal/clib"
)

// A Device is a radio that one of SoapySDR's modules has found.
type Device struct {
	// Args pick the device in a Config.
	Args string
	// Serial is empty if the module gives none.
	Driver, Product, Serial string
}

// Devices lists the radios that the installed modules find. Some modules open a radio for
// a moment to identify it, some pass over one that is in use, and some search the network.
func Devices() ([]Device, error) {
	lib, err := loadLibrary()
	if err != nil {
		return nil, err
	}
	return lib.devices(""), nil
}

// devices lists the radios that match args. A sound card is one only if args say so.
func (l *library) devices(args string) (devices []Device) {
	for _, found := range l.find(args) {
		if found["driver"] != "audio" || strings.Contains(args, "audio") {
			devices = append(devices, describe(found))
		}
	}
	return devices
}

func describe(found map[string]string) Device {
	d := Device{
		Args: "driver=" + found["driver"], Driver: found["driver"], Serial: found["serial"],
		Product: cmp.Or(found["product"], found["device"], found["name"], found["label"], found["driver"]),
	}
	for _, key := range []string{"remote", "remote:driver", "serial", "uri", "addr"} {
		if value := found[key]; value != "" {
			if d.Args += "," + key + "=" + value; key == "serial" {
				break
			}
		}
	}
	return d
}

func (d Device) name() string {
	if d.Serial == "" {
		return d.Product
	}
	return fmt.Sprintf("%s (serial %q)", d.Product, strings.TrimPrefix(d.Serial, "0000000000000000"))
}

// choose picks the first device that matches args. It goes by the list, as some modules
// would open another radio in place of one that is absent.
func (l *library) choose(args string) (Device, error) {
	if devices := l.devices(args); len(devices) > 0 {
		return devices[0], nil
	}
	var modules []string
	for _, path := range l.strings(l.listModules) {
		stem := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
		modules = append(modules, strings.TrimSuffix(strings.TrimPrefix(stem, "lib"), "Support"))
	}
	return Device{}, fmt.Errorf("SoapySDR finds no device for %q with its modules (%s): install the radio's module, such as "+
		"soapysdr0.8-module-lms7 for a Lime; plug the radio in and %s; close any program that uses it; or %s",
		args, listed(modules), clib.AbsentCure(), clib.AccessCure())
}

// attached reports whether a device that was chosen for args is there.
func (l *library) attached(args string, d Device) bool {
	return slices.ContainsFunc(l.devices(d.pinned(args)), func(other Device) bool { return other.Serial == d.Serial })
}

// pinned returns args, narrowed to this device. Of two values for a key, the later holds.
func (d Device) pinned(args string) string {
	if strings.TrimSpace(args) == "" {
		args = d.Args
	}
	if args += ",driver=" + d.Driver; d.Serial != "" {
		args += ",serial=" + d.Serial
	}
	return args
}
