// Package family builds the waveform that a set of settings describes.
package family

import (
	"errors"

	"rxd/internal/phy/wifi"
	"rxd/internal/settings"
	"rxd/pipeline/burst"
	"rxd/pipeline/continuous"
)

// A Family is all that the commands need to know of a waveform.
type Family struct {
	// Burst builds a waveform of bursts. Continuous is set in its place for a signal that
	// is always on; carrierHz is 0 if it is not known.
	Burst      func(*settings.Config) (burst.Waveform, error)
	Continuous func(c *settings.Config, carrierHz float64) (continuous.Waveform, error)
	// Prototype is set for a waveform whose bank has one.
	Prototype func(*settings.Config) ([]float64, error)
	// Mods lists the constellations of a waveform whose receiver must be told which.
	Mods []string
	// Pcap marks frames that a pcap file can hold.
	Pcap bool
}

// families maps Config.Waveform to its code. A new waveform needs an entry here, and a
// profile of the same name in configs.
var families = map[string]Family{
	"oprfb":    {Burst: modemOn(oprfbBank), Prototype: OPRFBPrototype},
	"ofdm":     {Burst: modemOn(ofdmBank)},
	"oqam":     {Burst: modemOn(oqamBank), Prototype: oqamPrototype},
	"gnuradio": {Burst: newGNURadio, Mods: gnuradioMods},
	"wifi":     {Burst: func(*settings.Config) (burst.Waveform, error) { return wifi.New() }, Pcap: true},
	"lte":      {Continuous: newLTE},
}

// Of returns the family of c's profile.
func Of(c *settings.Config) Family { return families[c.Waveform] }

// A Waveform has one of its two fields set, as pipeline.Config wants them.
type Waveform struct {
	Burst      burst.Waveform
	Continuous continuous.Waveform
}

// Open builds the waveform of c, for a signal on carrierHz, which is 0 if it is not known.
func Open(c *settings.Config, carrierHz float64) (w Waveform, err error) {
	if f := Of(c); f.Continuous != nil {
		w.Continuous, err = f.Continuous(c, carrierHz)
	} else {
		w.Burst, err = f.Burst(c)
	}
	return w, err
}

// Users returns the number of transmitters that share the band.
func (w Waveform) Users() int {
	if w.Burst == nil {
		return 1
	}
	return w.Burst.Limits().Users
}

// NewTransmitter fails for a waveform that can only be received.
func (w Waveform) NewTransmitter() (burst.Transmitter, error) {
	if w.Burst == nil {
		return nil, errors.New("this waveform can only be received")
	}
	return w.Burst.NewTransmitter()
}
