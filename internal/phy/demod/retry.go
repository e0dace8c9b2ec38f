package demod

import "math"

// Retry is for a field that d.Read(f) has failed to deliver whole, from a receiver that cannot
// rebuild it. If the errors suggest that an Adaptive would do better, it is given a few passes.
// decode takes the demodulator's results, and returns how many packets pass their CRC and
// whether all do; good is that count so far. The last call to it has the best results.
func (a *Adaptive) Retry(d *Demodulator, first int, lead []complex64, f Field, good int, decode func() (good int, all bool)) {
	const passes = 3
	if !d.Degraded() {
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
