package endtoend

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"rxd/internal/dsp/numeric"
	"rxd/internal/study/sim/runner"
	"rxd/loopback"
)

// dopplerHzPerKmh is the greatest Doppler shift at 800 MHz.
const dopplerHzPerKmh = 800e6 / 299792458 / 3.6

// fadingPath returns a path through the user's Rayleigh channel or else Vehicular A.
func (s study) fadingPath(st *station, speedKmh float64) loopback.Path {
	path := s.plainPath(st)
	for _, power := range s.System.Channel(nil) {
		path.Taps = append(path.Taps, complex(float32(math.Sqrt(power)), 0))
	}
	path.VehicularA, path.DopplerHz = path.Taps == nil, speedKmh*dopplerHzPerKmh
	return path
}

// channel returns the name of the fading channel, and its speed when none is given:
// Vehicular A can be drawn anew for each burst, but the user's paths fade only in motion.
func (s study) channel() (name string, leastKmh float64) {
	if len(s.System.PathPowersDB) > 0 {
		return "Rayleigh paths", 5
	}
	return "Vehicular A", 0
}

func versusFading(s study) error {
	k := s.packets(defaultCode, defaultPayloadBytes)
	stations, err := s.stations(k)
	channel, speed := s.channel()
	if speed = cmp.Or(numeric.ValueOr(s.System.SpeedKmh, 0), speed); speed > 0 {
		channel += fmt.Sprintf(" at %g km/h", speed)
	}
	for _, st := range stations {
		s.sweep(st.Name, st, s.System.SNRs(runner.Steps(4, 19, 3)...), func(x float64) conditions {
			return conditions{ebN0dB: x, path: s.fadingPath(&st, speed)}
		})
	}
	s.Plot(s.logLossFigure("", "Packet loss in "+channel, k, ""))
	return err
}

// versusSpeed sends the longest bursts, through which the channel changes the most.
func versusSpeed(s study) error {
	const longestPayload = 4096
	k, ebN0 := s.packets(defaultCode, longestPayload), s.System.SNR(20)
	stations, err := s.banks(k)
	channel, least := s.channel()
	speeds := []float64{least, 30, 60, 120, 250, 375, 500, 750, 1000}
	speeds = slices.Compact(slices.Sorted(slices.Values(append(speeds, cmp.Or(numeric.ValueOr(s.System.SpeedKmh, 0), least)))))
	for _, st := range stations {
		s.sweep(st.Name, st, speeds, func(x float64) conditions { return conditions{ebN0dB: ebN0, path: s.fadingPath(&st, x)} })
	}
	s.Plot(s.lossFigure("", "Packet loss in motion through "+channel, fmt.Sprintf("%v, Eb/N0 %g dB", k, ebN0), "Speed at 800 MHz (km/h)", ""))
	return err
}
