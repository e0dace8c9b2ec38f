package demod

import (
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/qam"
)

// A decider makes soft decisions on the resource elements of a field.
type decider struct {
	i, q qam.Slicer
	// real marks a bank whose imaginary parts are interference, taken as Gaussian.
	real bool
	// unit is half the distance between levels, and dense marks more than two of them.
	unit  float64
	dense bool
}

func newDecider(mod qam.Mod, real bool) decider {
	if real && mod == qam.BPSK { // see Split
		mod = qam.QPSK
	}
	d := decider{real: real, unit: float64(mod.Unit()), dense: mod > qam.QPSK}
	d.i, d.q = mod.Slicers()
	return d
}

// decoderOdds is how much likelier than another level the one is that a decoder chose for a
// burst that failed its CRC. About one in fifty of those is wrong.
const decoderOdds = 50

// symbol returns the mean and the variance of what was sent, given the equalized value x and
// its SNR. known is the pilot, and decoded the decoder's choice; each is 0 if there is none.
// On a real bank, the result is for the real part alone.
func (d *decider) symbol(x complex128, snr float64, known, decoded complex64) (mean complex128, variance float64) {
	if known != 0 {
		return complex128(known), 0
	}
	var odds float64
	if decoded != 0 {
		odds = decoderOdds
	}
	i, variance := d.i.Soft(real(x), snr, qam.Prior{Level: float64(real(decoded)), Odds: odds})
	if d.real {
		return complex(i, 0), variance
	}
	q, varianceQ := d.q.Soft(imag(x), snr, qam.Prior{Level: float64(imag(decoded)), Odds: odds})
	return complex(i, q), variance + varianceQ
}

// squaredError returns the expected |x - symbol|², given the results of symbol.
func (d *decider) squaredError(x, mean complex128, variance float64) float64 {
	if d.real { // the imaginary part has as much noise again
		miss := real(x) - real(mean)
		return 2 * (miss*miss + variance)
	}
	return numeric.Abs2(x-mean) + variance
}

// An evidence is what a resource element y = H·symbol + noise of variance N says of H and N.
type evidence struct {
	// The log-likelihood's gradient in H is H·score/N, and its curvature about info/N.
	score complex64
	info  float32
	// energy is the symbol's. It is the info that there would be if the symbol were known.
	energy float32
	// residual is the expected |y - H·symbol|².
	residual float32
}

// A row refers to the arrays of an Adaptive for one column.
type row struct {
	elements
	// known and decoded are as for decider.symbol, or nil.
	known, decoded []complex64
	// lead marks a row whose known values are complex even on a real bank, and on which
	// nothing is decided.
	lead bool
}

// tinyPower keeps the inverse of a power finite.
const tinyPower = 1e-30

// zeroForce returns y/h and |h|².
func zeroForce(y, h complex128) (x complex128, power float64) {
	power = numeric.Abs2(h) + tinyPower
	return numeric.Times(y*complex(real(h), -imag(h)), 1/power), power
}

// weigh fills in the row's evidence, for its received values times factor.
func (d *decider) weigh(r *row, factor complex128) {
	for k, response := range r.response {
		y, h := complex128(r.received[k])*factor, complex128(response)
		x, power := zeroForce(y, h)
		var known, decoded complex64
		if r.known != nil {
			known = r.known[k]
		}
		if r.decoded != nil {
			decoded = r.decoded[k]
		}
		if r.lead {
			a := complex128(known)
			energy := float32(numeric.Abs2(a))
			r.evidence[k] = evidence{complex64((x - a) * complex(real(a), -imag(a))), energy, energy, float32(numeric.Abs2(y - h*a))}
			if known == 0 { // which says nothing
				r.evidence[k].residual = r.noise[k]
			}
			continue
		}
		snr := power / float64(r.noise[k])
		mean, variance := d.symbol(x, snr, known, decoded)
		residual := power * d.squaredError(x, mean, variance)
		if d.real { // the Wiener estimate of interference with variance 1/2
			rest := 1 / (1 + snr)
			mean, variance = complex(real(mean), imag(x)*(1-rest)), variance+rest/2
		}
		// The symbol's variance takes from the curvature (Louis 1982).
		energy := numeric.Abs2(mean)
		r.evidence[k] = evidence{
			score: complex64((x-mean)*complex(real(mean), -imag(mean)) - complex(variance, 0)),
			info:  float32(energy * (1 - variance*snr)), energy: float32(energy + variance), residual: float32(residual),
		}
	}
}

// leastInfo bounds the curvature from below, as a share of that for known symbols. Measured
// on few elements it is uncertain, and too little makes a Newton step overshoot.
const leastInfo = 0.3

// commonGain returns the relative error of the gain that all of the row's subbands share,
// and the Fisher information in its real and in its imaginary part.
func (r *row) commonGain() (miss complex128, info float64) {
	var score complex128
	var most float64
	for k := range r.evidence {
		e, snr := &r.evidence[k], float64(numeric.Power(r.response[k])/r.noise[k])
		score += numeric.Times(complex128(e.score), snr)
		info, most = info+snr*float64(e.info), most+snr*float64(e.energy)
	}
	info = max(info, leastInfo*most) + tinyPower
	return numeric.Times(score, 1/info), 2 * info
}
