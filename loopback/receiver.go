package loopback

import (
	"cmp"
	"math"

	"rxd/internal/dsp/vec"
	"rxd/radio"
)

// A receiver applies a Receiver's stages to blocks whose reference power is 1.
type receiver struct {
	toneLevel complex64
	tone      carrier
	others    []*interferer
	noiseRail complex64 // the deviation on each rail
	noise     noise
	// IQ imbalance, DC and level together are direct·x + image·conj(x) + dc.
	direct, image, dc complex64
	format            radio.Format
	scratch           [blockLen]complex64
}

func newReceiver(cfg *Receiver, rateHz float64, seed uint64) (*receiver, error) {
	if err := cfg.check(rateHz); err != nil {
		return nil, err
	}
	level := complex(amplitude(cfg.LevelDBFS), 0)
	g := amplitude(cfg.IQGainDB)
	sin, cos := math.Sincos(cfg.IQPhaseDeg * math.Pi / 180)
	r := &receiver{
		noiseRail: gain(amplitude(-cfg.SNRdB) / math.Sqrt2), noise: newNoise(seed, noiseStream, 0),
		direct: complex64(level * complex(1+g*cos, g*sin) / 2),
		image:  complex64(level * complex(1-g*cos, g*sin) / 2),
		dc:     complex64(level * cfg.DC),
		format: cmp.Or(cfg.Format, radio.CF32),
	}
	if cfg.Tone != nil {
		r.toneLevel, r.tone.freq = gain(amplitude(cfg.Tone.PowerDB)), cfg.Tone.FreqHz/rateHz
	}
	for i := range cfg.Interferers {
		if c := &cfg.Interferers[i]; c.Kind != "" {
			r.others = append(r.others, newInterferer(c, rateHz, seed, i))
		}
	}
	return r, nil
}

// sample impairs the next block x in place, and encodes it into raw.
func (r *receiver) sample(raw []byte, x []complex64) {
	if r.toneLevel != 0 {
		tone := r.scratch[:]
		for i := range tone {
			tone[i] = 1
		}
		r.tone.turn(tone)
		vec.AddScaled(x, tone, r.toneLevel)
	}
	for _, other := range r.others {
		other.add(x, r.scratch[:])
	}
	if r.noiseRail != 0 {
		r.noise.fill(r.scratch[:])
		vec.AddScaled(x, r.scratch[:], r.noiseRail)
	}
	vec.Affine(x, x, r.direct, r.image, r.dc)
	r.format.Encode(raw, x)
}
