package demod

import (
	"math"

	"rxd/internal/dsp/numeric"
	"rxd/pipeline/burst"
)

// gain returns what the equalizer leaves of a symbol on subband i.
func (r *reader) gain(i int) float32 {
	if r.options.MMSE {
		return r.snr[i] / (1 + r.snr[i])
	}
	return 1
}

func (d *Demodulator) keep(known []complex64) {
	r := &d.reader
	for i, v := range r.equalized {
		if known == nil || known[i] == 0 {
			r.symbols = append(r.symbols, scale(v, r.gain(i)))
		}
	}
}

// addErrors collects the errors of the last columns, which were read with channel c.
func (d *Demodulator) addErrors(c *Channel, columns int) {
	r := &d.reader
	d.tracker.Errors(r.sums)
	errors := r.errors[:len(r.sums)]
	for i, sum := range r.sums {
		if r.options.MMSE {
			g := r.gain(i)
			sum = g*g*sum + (1-g)*(1-g)*float32(columns)
		}
		errors[i] += sum
	}
	r.power += float64(max(c.Power()-c.Variance, c.Power()/2)) * float64(columns)
}

// ReportLink sets the frame's CFO, clock offset, SNR, Eb/N0 and power from what was read
// since Start. sent is the summed energy of all the burst's symbols, and f.Samples and
// f.Length must be set. With detail, it also sets f.Response.
func (d *Demodulator) ReportLink(f *burst.Frame, sent float64, detail bool) {
	r := &d.reader
	columns, hop := float64(r.column-r.originColumn), float64(d.shape.Hop)
	end := d.tracker.State()

	// The mean frequency of the known symbols weighs in while the burst is short.
	const knownColumns = 2
	turned := end.Phase - r.origin.Phase + knownColumns*r.origin.Frequency
	f.CFO = d.cfo + turned/(columns+knownColumns)/(2*math.Pi*hop)
	if prior := r.options.ClockPPM * 1e-6 * hop; d.tracker.Deviation().Clock < prior/2 {
		f.ClockPPM = -1e6 * end.Clock / hop
	}
	power := r.power / columns * sent * d.energy / float64(f.Samples)
	f.PowerDBFS = Decibels(power)
	ReportNoise(f, r.channel.Floor)
	if detail {
		f.Response = byFrequency(d.Band, f.Response, r.channel.Response, 1)
	}
}

// ReportNoise sets the frame's SNR and Eb/N0 from its power and the noise variance of a
// sample. Eb is all of the burst's energy over the bits of f.Length bytes.
func ReportNoise(f *burst.Frame, variance float32) {
	f.SNRdB = f.PowerDBFS - Decibels(float64(variance))
	f.EbN0dB = f.SNRdB + Decibels(float64(f.Samples)/float64(8*f.Length))
}

// ReportSymbols sets the frame's EVM from what was read since Start. With detail, it also
// sets f.SubbandEVM, and f.Symbols to the symbols kept.
func (d *Demodulator) ReportSymbols(f *burst.Frame, detail bool) {
	r := &d.reader
	f.EVMdB = Decibels(d.errorPower())
	if detail {
		f.SubbandEVM = byFrequency(d.Band, f.SubbandEVM, r.errors, 1/float32(r.column-r.originColumn))
		f.Symbols = append(f.Symbols[:0], r.symbols...)
	}
}

// errorPower returns the mean squared error of the symbols read since Start.
func (d *Demodulator) errorPower() float64 {
	var sum float32
	for _, e := range d.reader.errors {
		sum += e
	}
	return float64(sum) / float64((d.reader.column-d.reader.originColumn)*d.Width())
}

// byFrequency lays a row, times factor, out over all subbands from -M/2 up.
func byFrequency[T complex64 | float32](b *Band, dst, row []T, factor T) []T {
	size := b.shape.Subbands
	dst = numeric.Resize(dst, size)
	clear(dst)
	for i, k := range b.subbands {
		dst[k+size/2] = row[i] * factor
	}
	return dst
}

// Decibels returns a power ratio in dB. It is NaN, which means unknown, unless the ratio is positive and finite.
func Decibels(ratio float64) float64 {
	if !(ratio > 0) || math.IsInf(ratio, 0) {
		return math.NaN()
	}
	return 10 * math.Log10(ratio)
}
