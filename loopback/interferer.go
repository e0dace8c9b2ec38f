package loopback

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"

	"rxd/internal/dsp/vec"
)

// MaxInterferers is the most other transmitters that a Receiver hears.
const MaxInterferers = 4

// An InterfererKind is a modulation.
type InterfererKind string

// The kinds of interferer. The empty one means none.
const (
	// FSK is binary FSK with smoothed steps, as sensors send it. Its baud rate is half its
	// width, and its deviation a quarter.
	FSK InterfererKind = "fsk"
	// Chirps are cyclically shifted sweeps of 128 chips across the width, as LoRa sends them.
	Chirps InterfererKind = "chirps"
	// Noise is Gaussian and flat across the width. As wide as the sample rate and in short
	// packets, it makes wideband pulses.
	Noise InterfererKind = "noise"
	// Impulses are spikes that ring for a few samples, as from a switching supply. They
	// come OffSeconds apart on average, and the power is that of their peak.
	Impulses InterfererKind = "impulses"
)

// An Interferer is another transmitter, or a source of man-made noise.
type Interferer struct {
	Kind InterfererKind
	// PowerDB, within ±100, is its level over the reference power while it is on.
	PowerDB float64
	// FreqHz is its centre. WidthHz is from a thousandth of the sample rate to all of it.
	FreqHz, WidthHz float64
	// OnSeconds is the length of a packet, or 0 if it is always on. The pauses between
	// packets are exponentially distributed, with a mean of OffSeconds.
	OnSeconds, OffSeconds float64
	// HopHz moves each packet by a random amount within ±HopHz.
	HopHz float64
}

const (
	chirpChips = 128
	// edgeSamples is how long a packet takes to reach its power.
	edgeSamples = 32
	// ringDecay is what is left of an impulse after each sample.
	ringDecay = 0.6
	// The filter that shapes Noise spans so many of its sinc's zero crossings.
	noiseFilterLobes = 12
	longestSeconds   = 1e4
)

func (c *Interferer) check(rateHz float64) error {
	switch c.Kind {
	case "":
		return nil
	case Impulses:
		return cmp.Or(within("Interferer.PowerDB", c.PowerDB, -100, 100), within("Interferer.OffSeconds", c.OffSeconds, 1/rateHz, longestSeconds))
	case FSK, Chirps, Noise:
		return cmp.Or(
			within("Interferer.PowerDB", c.PowerDB, -100, 100),
			within("Interferer.FreqHz", c.FreqHz, -rateHz/2, rateHz/2),
			within("Interferer.WidthHz", c.WidthHz, rateHz/1000, rateHz),
			within("Interferer.OnSeconds", c.OnSeconds, 0, longestSeconds),
			within("Interferer.OffSeconds", c.OffSeconds, 0, longestSeconds),
			within("Interferer.HopHz", c.HopHz, 0, rateHz/2),
		)
	}
	return &SettingError{"Interferer.Kind", fmt.Sprintf("is %q: it must be %s, %s, %s or %s", c.Kind, FSK, Chirps, Noise, Impulses)}
}

// An interferer makes an Interferer's samples. Its time is in samples, and its
// frequencies in cycles per sample.
type interferer struct {
	kind               InterfererKind
	level              float32
	centre, width, hop float64
	on, off            float64
	random             *rand.Rand

	// The packet under way: samples since its start, which is negative in the pause ahead
	// of it, and its carrier.
	age, freq, phase float64
	// The modulation: progress through the symbol, its value, and the last one's.
	progress, symbol, previous float64
	ring                       complex64
	noise                      noise
	filter, white              []complex64
}

func newInterferer(c *Interferer, rateHz float64, seed uint64, index int) *interferer {
	s := &interferer{
		kind: c.Kind, level: float32(amplitude(c.PowerDB)), centre: c.FreqHz / rateHz, width: c.WidthHz / rateHz,
		hop: c.HopHz / rateHz, on: c.OnSeconds * rateHz, off: c.OffSeconds * rateHz,
		random: newRand(seed, interfererStream, index), noise: newNoise(seed, interfererNoiseStream, index),
	}
	if c.Kind == Noise {
		s.filter = lowpass(s.width)
		s.white = make([]complex64, len(s.filter)-1+blockLen)
		s.noise.fill(s.white)
	}
	s.nextPacket()
	if s.on == 0 && s.kind != Impulses {
		s.on, s.age = math.Inf(1), edgeSamples
	}
	return s
}

// lowpass returns a Hann-windowed sinc of the given two-sided width, which turns noise of
// variance 1 on each rail into noise of power 1.
func lowpass(width float64) []complex64 {
	half := int(noiseFilterLobes / 2 / width)
	taps := make([]complex64, 2*half+1)
	for i := range taps {
		t := float64(i - half)
		taps[i] = 1
		if t != 0 {
			taps[i] = gain(math.Sin(math.Pi*width*t) / (math.Pi * width * t) * (1 + math.Cos(math.Pi*t/float64(half+1))) / 2)
		}
	}
	vec.Scale(taps, taps, gain(1/math.Sqrt(2*float64(vec.Energy(taps)))))
	return taps
}

func (s *interferer) nextPacket() {
	s.age = -math.Floor(s.off * s.random.ExpFloat64())
	s.freq = s.centre + s.hop*(2*s.random.Float64()-1)
}

// add adds the next block to x. scratch is as long.
func (s *interferer) add(x, scratch []complex64) {
	if s.kind == Impulses {
		s.addImpulses(x)
		return
	}
	if s.kind == Noise {
		s.noise.fill(s.white[copy(s.white, s.white[blockLen:]):])
		vec.Correlate(scratch, s.white, s.filter)
	}
	for i := range x {
		if s.age >= s.on {
			s.nextPacket()
		}
		if s.age++; s.age <= 0 {
			continue
		}
		if s.phase += s.freq + s.deviation(); math.Abs(s.phase) > 1 {
			s.phase -= math.Trunc(s.phase)
		}
		level := s.level * float32(smoothStep(min(s.age, s.on-s.age)/edgeSamples))
		sin, cos := math.Sincos(2 * math.Pi * s.phase)
		v := complex(level*float32(cos), level*float32(sin))
		if s.kind == Noise {
			v *= scratch[i]
		}
		x[i] += v
	}
}

// deviation moves the modulation on by a sample, and returns its frequency.
func (s *interferer) deviation() float64 {
	switch s.kind {
	case FSK:
		if s.progress += s.width / 2; s.progress >= 1 {
			s.progress, s.previous, s.symbol = s.progress-1, s.symbol, float64(2*s.random.IntN(2)-1)
		}
		return s.width / 4 * (s.previous + (s.symbol-s.previous)*smoothStep(s.progress))
	case Chirps:
		if s.progress += s.width / chirpChips; s.progress >= 1 {
			s.progress, s.symbol = s.progress-1, s.random.Float64()
		}
		_, sweep := math.Modf(s.progress + s.symbol)
		return s.width * (sweep - 0.5)
	}
	return 0
}

// smoothStep rises from 0 to 1 as t does, with no slope at either end.
func smoothStep(t float64) float64 {
	t = min(max(t, 0), 1)
	return t * t * (3 - 2*t)
}

func (s *interferer) addImpulses(x []complex64) {
	const rungOut = 1e-6
	for i := range x {
		if s.age++; s.age > 0 {
			sin, cos := math.Sincos(2 * math.Pi * s.random.Float64())
			s.ring += complex(s.level*float32(cos), s.level*float32(sin))
			s.nextPacket()
		}
		x[i] += s.ring
		if s.ring *= ringDecay; power(s.ring) < rungOut*float64(s.level*s.level) {
			s.ring = 0
		}
	}
}
