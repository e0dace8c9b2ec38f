package equalizer

// An Equalizer estimates the symbols of a burst's payload from the output of the analysis
// bank. A receiver calls it from one goroutine, and again for a burst that fails its CRC,
// each time with a better estimate of the channel. It must not keep the slices.
type Equalizer interface {
	// Equalize fills out.Symbols. It may also change out.Gain and out.Noise, which it
	// finds set to those of zero forcing.
	Equalize(out Output, in Input)
}

// An Input describes a payload. All slices but Subbands have a value for each resource
// element: index n·len(Subbands)+i is symbol time n on subband Subbands[i].
type Input struct {
	// Subbands lists the subbands in use, from -M/2 to M/2-1, in rising order.
	Subbands []int
	// Real marks OQAM, where only the real part of an output symbol counts, and two
	// symbol times make a QAM symbol.
	Real bool
	// Received is the bank's output, free of carrier offset and clock drift. The model is
	// Received = Response·symbol + noise, for QAM symbols of mean energy 1.
	Received []complex64
	// Known holds the pilots, and 0 elsewhere.
	Known []complex64
	// Response is the channel estimate, and Noise the variance of what it does not explain.
	Response []complex64
	Noise    []float32
}

// An Output is laid out like its Input. It claims that Symbols = Gain·symbol + noise of
// variance Noise, and the soft bits follow from that.
type Output struct {
	Symbols     []complex64
	Gain, Noise []float32
}

// OneTap is the Equalizer with one weight for each resource element: that of [ZF], or of
// [MMSE] if the field is set.
type OneTap struct{ MMSE bool }

// Equalize implements [Equalizer]. It sets all of out.
func (o OneTap) Equalize(out Output, in Input) {
	for i, h := range in.Response {
		y, power, noise := in.Received[i], real(h)*real(h)+imag(h)*imag(h), in.Noise[i]
		scale := power
		if o.MMSE {
			scale += noise
		}
		scale = 1 / max(scale, tiny)
		out.Symbols[i] = complex((real(y)*real(h)+imag(y)*imag(h))*scale, (imag(y)*real(h)-real(y)*imag(h))*scale)
		out.Gain[i] = power * scale
		out.Noise[i] = out.Gain[i] * noise * scale
	}
}
