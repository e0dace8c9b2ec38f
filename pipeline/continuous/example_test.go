package continuous_test

import (
	"fmt"
	"math"
	"slices"

	"rxd/pipeline/burst"
	"rxd/pipeline/continuous"
)

// meter is a waveform with one frame for each stream, which gives its length and mean power.
type meter struct {
	samples int64
	energy  float64
}

func (meter) Footprint() burst.Footprint { return burst.Footprint{} }

func (meter) NewReceiver(bool) continuous.Receiver { return new(meter) }

func (m *meter) Receive(x []complex64, _ func(*burst.Frame)) {
	for _, v := range x {
		m.samples, m.energy = m.samples+1, m.energy+float64(real(v)*real(v)+imag(v)*imag(v))
	}
}

func (m *meter) End(emit func(*burst.Frame)) {
	var f burst.Frame
	f.Reset()
	f.Samples, f.PowerDBFS = m.samples, 10*math.Log10(m.energy/float64(m.samples))
	emit(&f)
	*m = meter{}
}

// The pipeline makes these calls for the Continuous of its Config.
func Example() {
	var w continuous.Waveform = meter{}
	emit := func(f *burst.Frame) { fmt.Printf("%d samples at %.0f dBFS\n", f.Samples, f.PowerDBFS) }
	r := w.NewReceiver(false)
	r.Receive(slices.Repeat([]complex64{0.1}, burst.Step), emit)
	r.End(emit)
	// Output: 4096 samples at -20 dBFS
}
