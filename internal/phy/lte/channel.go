package lte

import (
	"math"
	"slices"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

// forgetting lists the time filters to choose from: the weight that a subframe keeps for
// each millisecond of distance.
var forgetting = [...]float64{0.02, 0.3, 0.55, 0.75, 0.87, 0.94, 0.98}

const (
	// choiceTaps is the number of strongest taps on which the time filter is chosen.
	choiceTaps = 4
	// tapThreshold is the power, over that of its noise, from which a tap counts as a path.
	tapThreshold = 2.5
	// leastNoise, a share of the signal's power, keeps the frequency filter well conditioned.
	leastNoise = 1e-4
)

// presence tells, for each slot of a frame, which of crsEarly and crsLate are sent. A TDD
// uplink has none, and a special or multicast subframe only the first few.
type presence [2 * frameSubframes][2]bool

func (p *presence) whole(subframe int) bool {
	slot := subframe % frameSubframes * 2
	return p[slot] == [2]bool{true, true} && p[slot+1] == p[slot]
}

// channelEstimator turns a pilotGrid into a response for each subframe and port. It filters
// over time and then over frequency, each as the window's own pilots suggest.
type channelEstimator struct {
	*pilotGrid
	// response is valid from subframe first-1 to end, as far as those exist.
	response [maxSubframes][maxPorts]symbol
	sent     presence
	// profile is the power at each delay.
	profile [delayTaps]float64

	// means holds each subframe's pilots, and weights the inverse of their noise variance.
	means, smoothed [maxSubframes]pilotRow
	noise, weights  [maxSubframes]float64
	strongest       [maxSubframes]pilotRow
	totals, squares [maxSubframes]float64
	carried         pilotRow
	taps            [maxSubframes][2][delayTaps]complex64

	solver *numeric.Cholesky
	// phasors[n][tap] is the response of the tap's delay, n carriers up.
	phasors [carriers + 1][delayTaps]complex64
	filter  [carriers * pilots]complex64
}

func newChannelEstimator() *channelEstimator {
	e := &channelEstimator{pilotGrid: newPilotGrid(), solver: numeric.NewCholesky(pilots)}
	for n := range e.phasors {
		for tap := range delayTaps {
			e.phasors[n][tap] = complex64(numeric.Turn(-float64(n) * tapDelay(tap) / fftSize))
		}
	}
	return e
}

// covered returns the subframes of which the window has any part.
func (e *channelEstimator) covered() (first, end int) { return max(e.first-1, 0), e.end + 1 }

// estimate works on the pilots last read, and reports whether they show a channel.
func (e *channelEstimator) estimate(c *identity) bool {
	e.average()
	for slot := range e.sent {
		sent := !c.tdd || slot/2%halfSubframes == 0
		e.sent[slot] = [2]bool{sent, sent}
	}
	if !e.interpolate() {
		return false
	}
	assumed := e.sent
	e.detectPresence(c)
	return e.sent == assumed || e.interpolate()
}

// average joins each subframe's two slots. Their difference gives the noise.
func (e *channelEstimator) average() {
	const lower = 2 * pilots // the values of ports 0 and 1
	for s := e.first; s < e.end; s++ {
		a, b, mean := &e.slots[2*s], &e.slots[2*s+1], &e.means[s]
		*mean, e.carried = *a, *a
		vec.AddScaled(mean[:], b[:], 1)
		vec.Scale(mean[:lower], mean[:lower], 0.5)
		vec.AddScaled(e.carried[:lower], b[:lower], -1)
		e.noise[s] = float64(vec.Energy(e.carried[:lower])) / (4 * lower)
	}
}

// weigh sets e.weights, and reports whether any subframe has one.
func (e *channelEstimator) weigh() bool {
	// A subframe that is far quieter than the rest may have been blanked.
	const quietest = 1.0 / 8
	var mean, used float64
	clear(e.weights[:])
	for s := e.first; s < e.end; s++ {
		if e.sent.whole(s) && vec.Energy(e.means[s][:2*pilots]) > tiny {
			e.weights[s] = 1
			mean += math.Log(e.noise[s] + tiny)
			used++
		}
	}
	floor := quietest * math.Exp(mean/max(used, 1))
	for s := e.first; s < e.end; s++ {
		e.weights[s] /= max(e.noise[s], floor)
	}
	return used > 0
}

func (e *channelEstimator) interpolate() bool {
	if !e.weigh() {
		return false
	}
	keep := e.chooseForgetting()
	e.smooth(&e.smoothed, &e.means, e.ports*pilots, keep)
	e.sumWeights(&e.squares, keep*keep)
	var noise, total float64
	for s := e.first; s < e.end; s++ {
		noise += e.weights[s] * e.squares[s] / (e.totals[s] * e.totals[s])
		total += e.weights[s]
	}
	noise /= total
	e.measureProfile(&e.smoothed)
	if !e.designFilter(noise) {
		return false
	}
	first, end := e.covered()
	for s := first; s < end; s++ {
		for p := range e.ports {
			vec.MatVecConj(e.response[s][p][:], e.filter[:], e.smoothed[s].port(p))
		}
	}
	return true
}

// measureProfile sets e.taps, and e.profile to their mean power. A lone path gives its own
// power there, and white noise 1/pilots of its variance.
func (e *channelEstimator) measureProfile(rows *[maxSubframes]pilotRow) {
	var sum, power [delayTaps]float32
	var total float64
	for s := e.first; s < e.end; s++ {
		if e.weights[s] == 0 {
			continue
		}
		clear(power[:])
		for p := range e.taps[s] {
			vec.MatVecConj(e.taps[s][p][:], e.paths[e.shift][:], rows[s].port(p))
			vec.AddAbs2(power[:], e.taps[s][p][:])
		}
		for tap, v := range power {
			sum[tap] += float32(e.weights[s]) * v
		}
		total += e.weights[s]
	}
	for tap, v := range sum {
		e.profile[tap] = float64(v) / (2 * pilots * pilots * total)
	}
}

// chooseForgetting returns the time filter with the least error on the strongest taps, by
// Mallows's Cp: the misfit, plus twice the noise that the filter lets each subframe keep.
func (e *channelEstimator) chooseForgetting() (best float64) {
	const width = 2 * choiceTaps
	e.measureProfile(&e.means)
	for i := range choiceTaps {
		tap := slices.Index(e.profile[:], slices.Max(e.profile[:]))
		e.profile[tap] = -1
		for s := e.first; s < e.end; s++ {
			e.strongest[s][2*i], e.strongest[s][2*i+1] = e.taps[s][0][tap], e.taps[s][1][tap]
		}
	}
	least := math.Inf(1)
	for _, keep := range forgetting {
		e.smooth(&e.smoothed, &e.strongest, width, keep)
		var risk float64
		for s := e.first; s < e.end; s++ {
			if e.weights[s] > 0 {
				misfit := e.smoothed[s][:width]
				vec.AddScaled(misfit, e.strongest[s][:width], -1)
				risk += e.weights[s] * (float64(vec.Energy(misfit))/pilots + 2*width*e.weights[s]*e.noise[s]/e.totals[s])
			}
		}
		if risk < least {
			least, best = risk, keep
		}
	}
	return best
}

// sumWeights sets dst[s] = Σ weights[i]·keep^|s-i|.
func (e *channelEstimator) sumWeights(dst *[maxSubframes]float64, keep float64) {
	first, end := e.covered()
	var before, after float64
	for s := first; s < end; s++ {
		before = keep*before + e.weights[s]
		dst[s] = before + tiny
	}
	for s := end - 1; s >= first; s-- {
		dst[s] += after
		after = keep * (after + e.weights[s])
	}
}

// smooth sets dst[s] to the mean of the src[i], weighted by weights[i]·keep^|s-i|, in the
// first width values of each row. It leaves the sums of those weights in e.totals.
func (e *channelEstimator) smooth(dst, src *[maxSubframes]pilotRow, width int, keep float64) {
	e.sumWeights(&e.totals, keep)
	first, end := e.covered()
	carried := e.carried[:width]
	add := func(s int) {
		if e.weights[s] > 0 {
			vec.AddScaled(carried, src[s][:width], realGain(e.weights[s]))
		}
	}
	clear(carried)
	for s := first; s < end; s++ {
		add(s)
		copy(dst[s][:width], carried)
		vec.Scale(carried, carried, realGain(keep))
	}
	clear(carried)
	for s := end - 1; s >= first; s-- {
		row := dst[s][:width]
		vec.AddScaled(row, carried, 1)
		vec.Scale(row, row, realGain(1/e.totals[s]))
		add(s)
		vec.Scale(carried, carried, realGain(keep))
	}
}

// designFilter clears the noise out of e.profile, and sets e.filter to the conjugate of the
// Wiener filter from the pilots to all carriers, for that profile and noise variance.
func (e *channelEstimator) designFilter(noise float64) bool {
	var power float64
	for tap, v := range e.profile {
		e.profile[tap] = 0
		if v > tapThreshold*noise/pilots {
			// Taps lie closer than the band resolves, so a path shows in fftSize/carriers of them.
			e.profile[tap] = (v - noise/pilots) * carriers / fftSize
		}
		power += e.profile[tap]
	}
	if !(power > tiny) {
		return false
	}
	var lags [2*carriers + 1]complex128 // E[H(f+n)·conj(H(f))] at carriers+n
	for n := range e.phasors {
		var sum complex128
		for tap, v := range e.profile {
			sum += numeric.Times(complex128(e.phasors[n][tap]), v)
		}
		lags[carriers-n], lags[carriers+n] = complex(real(sum), -imag(sum)), sum
	}
	pilot := func(i int) int { return subband(pilotSpacing*i + e.shift) }
	if !e.solver.Factor(func(i, j int) complex128 {
		if i == j {
			return complex(power+max(noise, leastNoise*power), 0)
		}
		return lags[carriers+pilot(i)-pilot(j)]
	}) {
		return false
	}
	var row [pilots]complex128
	for k := range carriers {
		for i := range row {
			row[i] = lags[carriers+pilot(i)-subband(k)]
		}
		e.solver.Solve(row[:], row[:])
		for i, v := range row {
			e.filter[k*pilots+i] = complex64(v)
		}
	}
	return true
}

// detectPresence sets e.sent: a symbol has reference signals if they bring more than half of
// what the response predicts. Subframes 0 and 5 always have them.
func (e *channelEstimator) detectPresence(c *identity) {
	var excess [2 * frameSubframes][2]float32
	for slot := 2 * e.first; slot < 2*e.end; slot++ {
		weight := float32(1 / (e.noise[slot/2] + tiny))
		_, early := c.crsPorts(slot, crsEarly)
		for p := range 2 {
			var sums [2]float32
			response := &e.response[slot/2][p]
			for i, v := range e.slots[slot].port(p) {
				h := response[pilotSpacing*i+e.shift]
				sums[i&1] += real(h)*(real(v)-real(h)/2) + imag(h)*(imag(v)-imag(h)/2)
			}
			excess[slot%len(excess)][crsEarly] += weight * sums[early^p]
			excess[slot%len(excess)][crsLate] += weight * sums[early^p^1]
		}
	}
	for slot, kinds := range excess {
		for kind, v := range kinds {
			e.sent[slot][kind] = v > 0 || slot/2%halfSubframes == 0
		}
	}
}
