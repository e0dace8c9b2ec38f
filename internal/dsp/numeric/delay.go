package numeric

import (
	"math/bits"

	"rxd/internal/dsp/fft"
	"rxd/internal/dsp/vec"
)

// PowerOfTwo returns the least power of two that is at least n, with its FFT.
func PowerOfTwo(n int) (int, *fft.Plan) {
	size := 1 << bits.Len(uint(max(n, 1)-1))
	plan, err := fft.New(size)
	if err != nil {
		panic(err) // callers bound n far below the FFT's limit
	}
	return size, plan
}

// A Delayer delays a signal by any fraction of a sample: it multiplies the DFT by
// exp(-j2πf·delay), with f in [-1/2, 1/2). The delay is circular, over the least power of
// two that holds the length given to Load. The zero value is ready for Load.
type Delayer struct {
	plan *fft.Plan
	// Spectrum is the signal's DFT, divided by its length. The caller may filter it.
	Spectrum     []complex64
	turned, time []complex64
}

// Load takes the signal that is x from sample at onwards, and zero elsewhere within the
// given length.
func (d *Delayer) Load(x []complex64, at, length int) {
	var n int
	n, d.plan = PowerOfTwo(length)
	d.Spectrum, d.turned, d.time = Resize(d.Spectrum, n), Resize(d.turned, n), Resize(d.time, n)
	clear(d.time)
	vec.Scale(d.time[at:at+len(x)], x, complex(1/float32(n), 0))
	d.plan.Forward(d.Spectrum, d.time)
}

// Delayed returns one period of the delayed signal, valid until the next call.
func (d *Delayer) Delayed(delay float64) []complex64 {
	n := len(d.Spectrum)
	half, step := (n+1)/2, -delay/float64(n)
	vec.Rotate(d.turned[:half], d.Spectrum[:half], 0, step)
	vec.Rotate(d.turned[half:], d.Spectrum[half:], step*float64(half-n), step)
	d.plan.Inverse(d.time, d.turned)
	return d.time
}
