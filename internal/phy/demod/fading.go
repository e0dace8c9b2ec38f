package demod

import (
	"math"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

// blockSymbols is how many symbols make one measurement of a moving channel. At 250 km/h,
// 800 MHz and 30 µs a symbol, a path turns by at most 0.07 radians in that time.
const blockSymbols = 2

// dopplerSpreads lists the RMS Doppler spreads among which the likelihood chooses, in
// radians a block. At the figures above they are those of 0, 30, 90, 270 and 700 km/h.
var dopplerSpreads = [...]float64{0, 0.006, 0.018, 0.054, 0.14}

// A fading estimates a response that changes with time. Its coefficients in the band's
// delay model each stand for the paths near one delay, and each follows its own trend.
// A weak one is given little room to move, and so lets in little noise.
type fading struct {
	model *delayModel
	// outside is the part of the response that lies outside the model, and is taken as steady.
	outside []complex64
	powers  []float64 // of each coefficient

	// While tracking there is a filter for each Doppler spread and coefficient.
	filters []trend
	misfits [len(dopplerSpreads)]misfit
	best    int

	// measured has the coefficients of each block, and variances that of their errors.
	measured  []complex64
	variances []float64
	series    series

	score, total, coefficients, row, slope []complex64
	info, most, totalInfo                  []float32
}

// start prepares to estimate a channel that begins near response.
func (f *fading) start(b *Band, response []complex64, blocks int) {
	// Any delay may come to have this share of the mean power, however weak it is now.
	const dormant = 0.05
	f.model = &b.models[len(b.models)-1]
	rank, width := f.model.rank, b.Width()
	for _, s := range [...]*[]complex64{&f.outside, &f.score, &f.total, &f.row, &f.slope} {
		*s = numeric.Resize(*s, width)
	}
	for _, s := range [...]*[]float32{&f.info, &f.most, &f.totalInfo} {
		*s = numeric.Resize(*s, width)
	}
	f.powers, f.coefficients = numeric.Resize(f.powers, rank), numeric.Resize(f.coefficients, rank)
	f.measured, f.variances = numeric.Resize(f.measured, blocks*rank), numeric.Resize(f.variances, blocks)
	f.filters = numeric.Resize(f.filters, rank*len(dopplerSpreads))

	vec.MatVecConj(f.coefficients, f.model.basis, response)
	vec.MatVecConj(f.row, f.model.transposed, f.coefficients)
	copy(f.outside, response)
	vec.AddScaled(f.outside, f.row, -1)
	least := dormant*float64(vec.Energy(response))/float64(rank) + tinyPower
	for l, c := range f.coefficients {
		f.powers[l] = float64(numeric.Power(c)) + least
		for s, spread := range dopplerSpreads {
			f.filters[s*rank+l] = fadingTrend(complex128(c), f.powers[l], spread)
		}
	}
	clear(f.misfits[:])
	f.best = 0
	f.clearSums()
	f.beginPass()
}

func fadingTrend(value complex128, power, spread float64) trend {
	return trend{value: value, p00: power, p11: power * spread * spread}
}

// slopeWander returns the variance of the change in a coefficient's slope over a block. Its
// acceleration has the variance power·spread⁴, and lasts for about 1/spread blocks.
func slopeWander(power, spread float64) float64 { return power * spread * spread * spread }

// predict sets the rows of the next block, of the given number of columns when whole.
func (f *fading) predict(rows []complex64, columns int) {
	filters := f.filters[f.best*f.model.rank:][:f.model.rank]
	for l := range filters {
		f.coefficients[l] = complex64(filters[l].value)
	}
	f.expand(f.row)
	for l := range filters {
		f.coefficients[l] = complex64(filters[l].slope)
	}
	vec.MatVecConj(f.slope, f.model.transposed, f.coefficients)
	for n, width := 0, len(f.row); n*width < len(rows); n++ {
		copy(rows[n*width:], f.row)
		vec.AddScaled(rows[n*width:][:width], f.slope, complex((float32(n)-float32(columns-1)/2)/float32(columns), 0))
	}
}

// expand sets dst to the response of f.coefficients.
func (f *fading) expand(dst []complex64) {
	vec.MatVecConj(dst, f.model.transposed, f.coefficients)
	vec.AddScaled(dst, f.outside, 1)
}

func (f *fading) clearSums() {
	clear(f.score)
	clear(f.info)
	clear(f.most)
}

// add counts a row's evidence towards the block's measurement. removed is the relative
// error of the common gain that has been taken out since the evidence was taken. Pilots count
// pilotWeight times.
func (f *fading) add(r *row, removed complex64, pilotWeight float32) {
	for k := range r.evidence {
		e, weight := &r.evidence[k], 1/r.noise[k]
		if !r.lead && r.known != nil && r.known[k] != 0 {
			weight *= pilotWeight
		}
		f.score[k] += scale((e.score-scale(removed, e.info))*r.response[k], weight)
		f.info[k] += weight * e.info
		f.most[k] += weight * e.energy
	}
}

// measure ends a block, whose response was taken to be centre. It takes a Newton step from
// there, and a shorter one on subbands with less information than most, so that the model
// fills those in from their neighbours.
func (f *fading) measure(block int, centre []complex64) {
	var typical, variance float32
	for k, most := range f.most {
		f.info[k] = max(f.info[k], leastInfo*most)
		typical += f.info[k]
		f.total[k] += f.score[k]
		f.totalInfo[k] += f.info[k]
	}
	width := float32(len(centre))
	typical = typical/width + tinyPower
	for k, info := range f.info {
		step := 1 / max(info, typical)
		f.row[k] = centre[k] + scale(f.score[k], step)
		variance += step
	}
	vec.MatVecConj(f.measured[block*f.model.rank:][:f.model.rank], f.model.basis, f.row)
	f.variances[block] = float64(variance / width)
	f.clearSums()
}

// track gives a block's measurement to all the filters, and chooses the likeliest so far. With
// handOver, it returns a rate of turn for the common phase to take over, in radians a block.
func (f *fading) track(block int, handOver bool) (turn float64) {
	// A coefficient's power rises at once, and falls by this share a block.
	const powerDecay = 0.02
	rank, variance := f.model.rank, f.variances[block]
	measured, least := f.measured[block*rank:][:rank], math.Inf(1)
	for s, spread := range dopplerSpreads {
		filters, m := f.filters[s*rank:][:rank], &f.misfits[s]
		for l, z := range measured {
			innovation, precision := filters[l].update(complex128(z), variance)
			m.add(innovation, precision, variance)
			filters[l].predict(0, slopeWander(f.powers[l], spread))
		}
		var handed float64
		if handOver {
			handed = handOverTurn(filters)
		}
		if total := m.total(); total < least {
			f.best, least, turn = s, total, handed
		}
	}
	for l, t := range f.filters[f.best*rank:][:rank] {
		f.powers[l] = max(f.powers[l]*(1-powerDecay), numeric.Abs2(t.value)+t.p00)
	}
	return turn
}

// handOverTurn takes some of the turn that all coefficients share out of their slopes, and
// returns it. Otherwise response and common phase could turn ever faster against each other.
func handOverTurn(filters []trend) float64 {
	const share = 0.125
	var moment, power float64
	for _, t := range filters {
		moment += imag(t.slope)*real(t.value) - real(t.slope)*imag(t.value)
		power += numeric.Abs2(t.value)
	}
	turn := share * moment / (power + tinyPower)
	for l := range filters {
		filters[l].slope -= complex(0, turn) * filters[l].value
	}
	return turn
}

// beginPass forgets the evidence of earlier passes.
func (f *fading) beginPass() {
	clear(f.total)
	clear(f.totalInfo)
}

// smooth sets the rows of responses from the measurements of all their blocks. With choose, it
// first tries the Doppler spreads on either side of the best so far.
func (f *fading) smooth(responses []complex64, blockColumns int, choose bool) {
	rank, width := f.model.rank, len(f.row)
	columns := len(responses) / width
	blocks := (columns + blockColumns - 1) / blockColumns
	s := &f.series
	s.resize(blocks)
	copy(s.variances, f.variances)
	load := func(l int) {
		for b := range s.values {
			s.values[b] = complex128(f.measured[b*rank+l])
		}
	}
	var misfits [len(dopplerSpreads)]float64
	lowest, highest := max(f.best-1, 0), min(f.best+1, len(dopplerSpreads)-1)
	for l := range rank {
		load(l)
		f.powers[l] = s.power()
		for i := lowest; choose && i <= highest; i++ {
			spread := dopplerSpreads[i]
			misfits[i] += s.filter(fadingTrend(0, f.powers[l], spread), 0, slopeWander(f.powers[l], spread))
		}
	}
	for i := lowest; i <= highest; i++ {
		if misfits[i] < misfits[f.best] {
			f.best = i
		}
	}
	for l, spread := 0, dopplerSpreads[f.best]; l < rank; l++ {
		load(l)
		s.filter(fadingTrend(0, f.powers[l], spread), 0, slopeWander(f.powers[l], spread))
		s.smooth()
		for b, v := range s.values {
			f.measured[b*rank+l] = complex64(v)
		}
	}
	f.updateOutside()
	f.interpolate(responses, blocks, blockColumns)
}

// power estimates the mean power of what a series measures. It is the greater of two
// estimates that the errors do not bias: from the mean, and from neighbours' products.
func (s *series) power() float64 {
	var mean complex128
	var weight, product, productWeight float64
	for b, z := range s.values {
		w := 1 / s.variances[b]
		mean, weight = mean+numeric.Times(z, w), weight+w
		if b > 0 {
			w, last := 1/(s.variances[b]+s.variances[b-1]), s.values[b-1]
			product, productWeight = product+w*(real(z)*real(last)+imag(z)*imag(last)), productWeight+w
		}
	}
	// A coefficient lost in the noise keeps a little power, from which it can grow.
	const least = 0.1
	return max(numeric.Abs2(mean)/(weight*weight)-1/weight, product/(productWeight+tinyPower), least/weight)
}

// updateOutside takes a Newton step in the part of the response outside the model, and
// shrinks that part by as much of it as is noise (James and Stein).
func (f *fading) updateOutside() {
	var typical float32
	for _, info := range f.totalInfo {
		typical += info / float32(len(f.totalInfo))
	}
	for k, info := range f.totalInfo {
		f.outside[k] += scale(f.total[k], 1/(max(info, typical)+tinyPower))
	}
	f.model.project(f.row, f.outside, f.slope)
	vec.AddScaled(f.outside, f.row, -1)
	const margin = 1.5
	noise := margin * float32(len(f.outside)-f.model.rank) / (typical + tinyPower)
	if kept := 1 - noise/vec.Energy(f.outside); kept > 0 && noise > 0 {
		vec.Scale(f.outside, f.outside, complex(kept, 0))
	} else {
		clear(f.outside)
	}
}

// interpolate sets the rows of responses on straight lines between the blocks' centres.
func (f *fading) interpolate(responses []complex64, blocks, blockColumns int) {
	rank, width := f.model.rank, len(f.row)
	earlier, later := f.row, f.slope
	copy(f.coefficients, f.measured)
	f.expand(later)
	copy(earlier, later)
	block := 0 // that of later
	for n := 0; n*width < len(responses); n++ {
		at := (float32(n) - float32(blockColumns-1)/2) / float32(blockColumns)
		if block+1 < blocks && (block == 0 || at > float32(block)) {
			block++
			earlier, later = later, earlier
			copy(f.coefficients, f.measured[block*rank:])
			f.expand(later)
		}
		share, dst := at-float32(block-1), responses[n*width:][:width]
		vec.Scale(dst, earlier, complex(1-share, 0))
		vec.AddScaled(dst, later, complex(share, 0))
	}
}
