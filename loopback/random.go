package loopback

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
)

// The random stages.
const (
	noiseStream = iota
	fadingStream
	phaseStream
	interfererStream
	interfererNoiseStream
)

// newRand returns the generator of one stage of one user's path.
func newRand(seed uint64, stream byte, user int) *rand.Rand {
	// PCG is quick, but related seeds give it related streams: ChaCha8 parts them.
	var key [32]byte
	binary.LittleEndian.PutUint64(key[:], seed)
	binary.LittleEndian.PutUint64(key[8:], uint64(user))
	key[16] = stream
	seeder := rand.NewChaCha8(key)
	return rand.New(rand.NewPCG(seeder.Uint64(), seeder.Uint64()))
}

// gaussian returns a circular Gaussian value with this root mean square.
func gaussian(r *rand.Rand, rms float64) complex64 {
	rail := rms * math.Sqrt2 / 2
	return complex(float32(rail*r.NormFloat64()), float32(rail*r.NormFloat64()))
}

func amplitude(dB float64) float64 { return math.Pow(10, dB/20) }

func power(v complex64) float64 {
	return float64(real(v))*float64(real(v)) + float64(imag(v))*float64(imag(v))
}

func gain(g float64) complex64 { return complex(float32(g), 0) }
