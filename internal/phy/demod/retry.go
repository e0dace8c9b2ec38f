package demod

import (
	"math"

	"rxd/internal/dsp/qam"
)

// Degraded reports whether d.Read(f), the only one since Start, shows more than white noise on a
// steady channel: its errors are above what its channel predicts, on the whole or on a subband,
// the noise was uneven from the start, or the pilots have come out wrong.
func (d *Demodulator) Degraded(f Field) bool {
	// The channel's own error adds so much, and a faded subband's so much, in the worst case.
	const meanMargin, subbandMargin = 1.3, 1.4
	r := &d.reader
	columns := r.column - r.originColumn
	limit := subbandMargin * threshold(max(1, columns/d.fold))
	var sum float32
	for i, snr := range r.snr {
		ratio := r.errors[i] * snr / (float32(columns)*r.gain(i) + tinyPower)
		if sum += ratio; ratio > limit || r.channel.Noise[i] > r.channel.Floor {
			return true
		}
	}
	return sum > meanMargin*float32(d.Width()) || d.lostLock(&f)
}

// Recoverable reports whether an Adaptive may save a field that d.Read(f) has failed to deliver.
// The errors of a dense constellation are never larger than its grid, so they can hide what is
// wrong. It is tried unless its SNR is far too low.
func (d *Demodulator) Recoverable(f Field) bool {
	// This is 4 dB for 16-QAM and 10 dB for 64-QAM. Phase noise in the known columns can make
	// the SNR seem that low.
	const leastSNR = 0.25
	var snr float32
	for _, s := range d.reader.snr {
		snr += s / float32(d.Width())
	}
	return f.Mod > qam.QPSK && snr*f.Mod.Unit()*f.Mod.Unit() > leastSNR || d.Degraded(f)
}

// lostLock reports whether the pilots' signs are wrong more often than their soft bits claim, in
// the last quarter of the field or in all of it. In strong noise nothing else shows that,
// since decisions fit a wrong channel about as well as the right one.
func (d *Demodulator) lostLock(f *Field) bool {
	if d.fold == 2 && f.Mod == qam.BPSK { // join has turned the pilots
		return true
	}
	slots, symbols := f.Mod.RowSlots(d.Width()), len(f.Known)/d.fold
	var wrong, expected float64
	pilots := 0
	count := func(soft int8, known float32) {
		if known != 0 && known != Silent {
			pilots, expected = pilots+1, expected+1/(1+math.Exp(math.Abs(float64(soft))/qam.SoftScale))
			if float32(soft)*known < 0 {
				wrong++
			}
		}
	}
	for n := symbols - 1; n >= 0; n-- {
		soft := d.reader.soft[n*slots:]
		for k, known := range f.Known[n*d.fold] {
			q := imag(known)
			if d.fold == 2 {
				q = real(f.Known[2*n+1][k])
			}
			count(soft[2*k], real(known))
			count(soft[2*k+1], q)
		}
		// A false alarm costs only time, so two standard deviations are enough.
		if (n == 0 || n == symbols*3/4) && wrong > expected+2*math.Sqrt(expected) {
			return true
		}
	}
	return pilots == 0
}

// Retry is for a field that d.Read(f) has failed to deliver whole, from a receiver that cannot
// rebuild it. If the errors suggest that an Adaptive would do better, it is given a few passes.
// decode takes the demodulator's results, and returns how many packets pass their CRC and
// whether all do; good is that count so far. The last call to it has the best results.
func (a *Adaptive) Retry(d *Demodulator, first int, lead []complex64, f Field, good int, decode func() (good int, all bool)) {
	const passes = 3
	if !d.Recoverable(f) {
		return
	}
	begun, before := d.reader.begun, d.errorPower()
	a.Read(d, first, lead, f)
	now, all := decode()
	for pass := 1; pass < passes && !all; pass++ {
		a.Again(nil)
		now, all = decode()
	}
	if now < good || now == good && !(Decibels(before/d.errorPower()) > FreeGainDB) {
		d.restart(begun)
		d.Read(f)
		decode()
	}
}

// FreeGainDB is the most by which an Adaptive lowers the EVM just by fitting the noise.
const FreeGainDB = 0.5

// Uneven reports whether the residuals of d.Read(f) and of its lead are too uneven for white
// noise, so that a Read of the same arguments may do better. It costs far less than that.
func (a *Adaptive) Uneven(d *Demodulator, first int, lead []complex64, f Field) bool {
	// The mean square of white noise's residuals is twice their squared mean, with a standard
	// deviation of 2/√count.
	const white, deviation = 2, 2
	a.begin(d, first, lead, f)
	a.loadLead()
	d.trackedRows(a.received[a.fieldRow*d.Width():])
	var sum, squares, count float64
	for n := 0; n < len(a.gains); n += d.fold {
		if n < a.fieldRow && n >= a.leadRows() {
			continue
		}
		early, late := a.row(n), a.row(n+d.fold-1)
		for _, r := range []*row{&early, &late}[:d.fold] {
			copy(r.response, d.reader.channel.Response)
			copy(r.noise, d.reader.channel.Noise)
			a.decider.weigh(r, 1)
		}
		for k := range early.evidence {
			residual := float64(early.evidence[k].residual) + float64(late.evidence[k].residual)
			sum, squares, count = sum+residual, squares+residual*residual, count+1
		}
	}
	return squares*count > sum*sum*(white+significance*deviation/math.Sqrt(count))
}
