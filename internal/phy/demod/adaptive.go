package demod

import (
	"math"
	"math/cmplx"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/sync/track"
)

// An Adaptive reads a field again, with a response and a noise variance of its own for each
// resource element. It follows fading, gain steps, phase noise and interference, at about
// ten times the cost of Demodulator.Read. The model is
//
//	y[n][k] = exp(gain[n])·(response[n][k]·symbol[n][k] + noise of variance noise[n][k])
//
// A pass forward predicts each column from those before, so that its data can be decided.
// Passes of expectation-maximisation then estimate each part from both sides.
//
// One Adaptive serves any number of demodulators in turn. The zero value is ready, and it
// allocates only when a burst is its largest yet.
type Adaptive struct {
	d       *Demodulator
	field   Field
	decider decider
	// The rows begin at column first. The field begins at row fieldRow.
	first, fieldRow int
	lead, decoded   []complex64
	least           float32 // the least noise variance

	elements
	// These hold a value for each row.
	gains, changes []complex128
	delays         []float64
	jumps          []float64 // the variance of a jump in the gain

	fading   fading
	gain     gainTracker
	clock    clockFit
	noiseMap noiseMap
	slips    slipCorrector
	series   [2]series // of amplitude and of phase
	channel  Channel
	// initial is the response of the lead, and centre that of a block.
	initial, centre []complex64
	none            []complex64 // a row of zeros
	equalizer       equalization
}

// elements holds a value for each resource element, row after row.
type elements struct {
	received, response []complex64
	noise              []float32
	evidence           []evidence
}

func (e *elements) resize(n int) {
	e.received, e.response = numeric.Resize(e.received, n), numeric.Resize(e.response, n)
	e.noise, e.evidence = numeric.Resize(e.noise, n), numeric.Resize(e.evidence, n)
}

// slice returns the elements of the given range.
func (e *elements) slice(from, to int) elements {
	return elements{e.received[from:to], e.response[from:to], e.noise[from:to], e.evidence[from:to]}
}

// Read takes the place of d.Read(f) behind d.Start, whether or not that has been called, and
// replaces its results. lead holds what a perfect channel would make of the known columns from
// first on, with zeros for what is unknown. They must end before the field, and first must
// begin a QAM symbol. Without a lead, first is the field's own column. The field's constellation must be decided.
func (a *Adaptive) Read(d *Demodulator, first int, lead []complex64, f Field) {
	a.begin(d, first, lead, f)
	a.learnLead()
	a.startForward()
	if a.forward(); a.fadesAsOne() {
		frequency := imag(a.gains[len(a.gains)-1]-a.gains[0]) / float64(len(a.gains))
		a.startForward()
		a.gain.hold(frequency)
		a.forward()
	}
	a.noiseMap.estimate(&a.elements, d.Width(), d.fold, a.least, a.decider.dense)
	a.fading.smooth(a.response, a.blockRows(), false)
	a.finish()
}

// Again improves on the last Read by one more pass, and replaces its results. decoded is nil,
// or holds the field's rows as a decoder has rebuilt them; a few of them may be wrong.
func (a *Adaptive) Again(decoded []complex64) {
	// A corrected slip leaves wrong values at its edges, which take more passes.
	const mostCorrections = 4
	a.decoded = decoded
	for i := 0; i < mostCorrections && a.slips.correct(a); i++ {
		a.smooth()
	}
	a.smooth()
	a.finish()
}

// finish gives the demodulator the results.
func (a *Adaptive) finish() {
	a.report()
	a.equalizer.run(a.d, &a.field, a.slice(a.fieldRow*a.d.Width(), len(a.noise)), &a.decider)
}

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

func (a *Adaptive) begin(d *Demodulator, first int, lead []complex64, f Field) {
	r, width := &d.reader, d.Width()
	a.d, a.field, a.decider = d, f, newDecider(f.Mod, d.shape.Real)
	a.first, a.fieldRow, a.lead, a.decoded = first, r.originColumn-first, lead, nil
	rows := a.fieldRow + len(f.Known)
	a.resize(rows * width)
	a.gains, a.changes = numeric.Resize(a.gains, rows), numeric.Resize(a.changes, rows)
	a.delays, a.jumps = numeric.Resize(a.delays, rows), numeric.Resize(a.jumps, rows)
	a.centre, a.none = numeric.Resize(a.centre, width), numeric.Resize(a.none, width)
	clear(a.none)
	a.least = leastNoise(r.channel.Power())
}

func (a *Adaptive) blockRows() int { return blockSymbols * a.d.fold }

// row returns row n, counted from the first column.
func (a *Adaptive) row(n int) row {
	width := a.d.Width()
	r := row{elements: a.slice(n*width, (n+1)*width), lead: n < a.fieldRow, known: a.none}
	if inField := n - a.fieldRow; inField >= 0 {
		if r.known = a.field.Known[inField]; a.decoded != nil {
			r.decoded = a.decoded[inField*width:][:width]
		}
	} else if (n+1)*width <= len(a.lead) {
		r.known = a.lead[n*width:][:width]
	}
	return r
}

// leadRows returns the number of known rows, in whole QAM symbols.
func (a *Adaptive) leadRows() int { return len(a.lead) / a.d.Width() / a.d.fold * a.d.fold }

// loadLead fills in those rows, by the state and the channel given to Start.
func (a *Adaptive) loadLead() {
	d, r := a.d, &a.d.reader
	at := r.origin.After(-float64(a.fieldRow))
	if a.leadRows() > 0 && !d.holds(a.first, a.first+a.leadRows()) {
		d.Analyze(a.first, a.leadRows(), at)
	}
	for n := range a.leadRows() {
		row := a.row(n)
		d.row(row.received, a.first+n, at.After(float64(n)))
		copy(row.response, r.channel.Response)
		copy(row.noise, r.channel.Noise)
	}
}

// learnLead estimates channel and noise in turn from the known columns alone, since the
// estimate that Start was given has weighed them all alike.
func (a *Adaptive) learnLead() {
	const passes = 3
	d, rows := a.d, a.leadRows()
	lead := a.slice(0, rows*d.Width())
	a.loadLead()
	a.initial = append(a.initial[:0], d.reader.channel.Response...)
	if rows == 0 {
		a.noiseMap.floor, a.noiseMap.subbands = d.reader.channel.Floor, append(a.noiseMap.subbands[:0], d.reader.channel.Noise...)
		return
	}
	a.fading.start(d.Band, a.initial, 1)
	for range passes {
		a.weigh(rows)
		a.noiseMap.estimate(&lead, d.Width(), d.fold, a.least, false)
		a.fading.beginPass()
		for n := range rows {
			row := a.row(n)
			a.fading.add(&row, 0, 1)
		}
		a.fading.measure(0, a.initial)
		a.fading.smooth(a.initial, 1, false)
		for n := range rows {
			copy(a.row(n).response, a.initial)
		}
	}
}

// startForward sets the trackers to what is known at the first row.
func (a *Adaptive) startForward() {
	d, r := a.d, &a.d.reader
	at := r.origin.After(-float64(a.fieldRow))
	a.fading.start(d.Band, a.initial, len(a.gains)/a.blockRows()+1)
	a.gain.start(d, at.Phase, at.Frequency, a.noiseMap.subbands, a.noiseMap.floor)
	a.clock.start(d.Band, a.initial, r.options.ClockPPM)
	clear(a.jumps)
}

// fadesAsOne reports whether the forward pass has met a deep fade of all subbands at once. The
// phase then swings by up to half a turn. Taken for the oscillator's, that leaves a response
// that runs straight through zero, which the true one does not.
func (a *Adaptive) fadesAsOne() bool {
	const depth = 0.02
	least, most := float32(math.MaxFloat32), float32(0)
	for n := 0; n < len(a.gains); n += a.blockRows() {
		energy := vec.Energy(a.row(n).response)
		least, most = lesser(least, energy), greater(most, energy)
	}
	return least < depth*most
}

// forward fills in the elements and the gains, each column from those before it.
func (a *Adaptive) forward() {
	// Decisions confirm a wrong prediction as readily as a right one, so pilots count for more.
	const pilotWeight = 4
	d, r, width := a.d, &a.d.reader, a.d.Width()
	rows, blockRows := len(a.gains), a.blockRows()
	at := r.origin.After(-float64(a.fieldRow))
	for from := 0; from < rows; from += blockRows {
		to := min(from+blockRows, rows)
		a.fading.predict(a.response[from*width:to*width], blockRows)
		a.middle(from, to)
		if segment := segmentSymbols * d.fold; from%segment == 0 {
			if from > 0 {
				at.Clock = a.clock.follow(a.centre, float64(from), at.Delay)
			}
			at.Phase, at.Frequency = imag(a.gain.predicted()), real(a.gain.phase.slope)
			d.Analyze(a.first+from, min(segment, rows-from), at)
		}
		for n := from; n < to; n++ {
			row, predicted := a.row(n), a.gain.predicted()
			d.row(row.received, a.first+n, track.State{Phase: imag(predicted), Delay: at.Delay})
			vec.Scale(row.received, row.received, complex(float32(math.Exp(-real(predicted))), 0))
			gain, removed, jumped := a.gain.step(&a.decider, &row)
			a.gain.floor = greater(a.gain.floor, a.least)
			a.fading.add(&row, removed, pilotWeight)
			if a.gains[n], a.delays[n] = gain, at.Delay; jumped {
				// A bank spreads the jump over the columns before the one that shows it.
				const spread = 3
				for before := max(0, n-spread*d.fold); before <= n; before++ {
					a.jumps[before] = jumpVariance
				}
			}
			at.Delay += at.Clock
		}
		a.fading.measure(from/blockRows, a.centre)
		a.gain.phase.slope += complex(a.fading.track(from/blockRows, !a.gain.held)/float64(blockRows), 0)
	}
}

// middle sets a.centre to the response in the middle of a block.
func (a *Adaptive) middle(from, to int) {
	vec.Scale(a.centre, a.row(from).response, 0.5)
	vec.AddScaled(a.centre, a.row(to-1).response, 0.5)
}

// weigh takes the evidence of the first rows.
func (a *Adaptive) weigh(rows int) {
	for n := range rows {
		row := a.row(n)
		a.decider.weigh(&row, 1)
	}
}

// smooth estimates noise, gains and response from the whole burst.
func (a *Adaptive) smooth() {
	rows, blockRows := len(a.gains), a.blockRows()
	a.weigh(rows)
	a.noiseMap.estimate(&a.elements, a.d.Width(), a.d.fold, a.least, a.decider.dense)
	a.smoothGains()
	a.fading.beginPass()
	for from := 0; from < rows; from += blockRows {
		to := min(from+blockRows, rows)
		for n := from; n < to; n++ {
			row := a.row(n)
			a.fading.add(&row, complex64(a.changes[n]), 1)
		}
		a.middle(from, to)
		a.fading.measure(from/blockRows, a.centre)
	}
	a.fading.smooth(a.response, blockRows, true)
}

// smoothGains corrects the gains and the received values, and leaves the changes.
func (a *Adaptive) smoothGains() {
	// On a clean link, the likeliest wander is this far below what tracking allows for.
	const belowTracking = 16
	const leastAmplitudeWander = 1e-7
	amplitude, phase := &a.series[0], &a.series[1]
	amplitude.resize(len(a.gains))
	phase.resize(len(a.gains))
	for n, gain := range a.gains {
		row := a.row(n)
		miss, info := row.commonGain()
		if !(numeric.Abs2(miss) < 1 && info < math.MaxFloat32) {
			miss, info = 0, tinyPower
		}
		amplitude.values[n], amplitude.variances[n] = complex(real(gain+miss), 0), 1/info
		phase.values[n], phase.variances[n] = complex(imag(gain+miss), 0), 1/info
	}
	amplitude.jumps, phase.jumps = a.jumps, a.jumps
	frequency, wander := a.d.reader.origin.Frequency, a.d.reader.wander
	smoothWalk(amplitude, trend{value: complex(real(a.gains[0]), 0), p00: jumpVariance}, leastAmplitudeWander, 0)
	smoothWalk(phase, trend{value: complex(imag(a.gains[0]), 0), slope: complex(frequency, 0), p00: jumpVariance, p11: square(widestFrequency)},
		square(wander.Phase)/belowTracking, square(wander.Frequency))
	for n, before := range a.gains {
		a.gains[n] = complex(real(amplitude.values[n]), real(phase.values[n]))
		a.changes[n] = a.gains[n] - before
		received := a.row(n).received
		vec.Scale(received, received, complex64(cmplx.Exp(-a.changes[n])))
	}
}

// report leaves the demodulator as if it had read the field itself: with the path of the
// carrier and the clock, the mean power, and the channel at the field's start.
func (a *Adaptive) report() {
	d, r := a.d, &a.d.reader
	rows, blockRows := len(a.gains), a.blockRows()
	a.clock.start(d.Band, a.row(0).response, r.options.ClockPPM)
	for n := 0; n < rows; n += blockRows {
		a.clock.add(a.row(n).response, float64(n), a.delays[n])
	}
	clock, deviation := a.clock.line()

	// What the response has turned by belongs to the carrier, less what the delay explains.
	tilt := 2 * math.Pi * d.centreOfPower(a.row(a.fieldRow).response) / float64(d.shape.Subbands)
	r.path, r.gains, r.power = r.path[:0], r.gains[:0], 0
	var turned, gainPower float64
	for n, gain := range a.gains {
		response := a.row(n).response
		if n > 0 {
			product := complex128(vec.DotConj(response, a.row(n-1).response))
			turned += imag(product) / (math.Sqrt(numeric.Abs2(product)) + tinyPower)
		}
		if n >= a.fieldRow {
			delay := a.delays[0] + clock*(float64(n)-float64(a.fieldRow-1)/2)
			amplitude := math.Exp(real(gain))
			r.path = append(r.path, track.State{Phase: imag(gain) + turned + tilt*(delay-a.delays[n]), Delay: delay, Clock: clock})
			r.gains = append(r.gains, float32(amplitude))
			r.power += amplitude * amplitude * float64(vec.Energy(response)) / float64(d.Width())
			gainPower += amplitude * amplitude
		}
	}
	last := &r.path[len(r.path)-1]
	last.Frequency = (last.Phase - r.origin.Phase) / float64(len(r.path))
	d.tracker.Start(last.After(1), track.State{Clock: deviation}, r.wander)
	r.column = a.first + rows

	c := &a.channel
	c.Response, c.Noise = numeric.Resize(c.Response, d.Width()), numeric.Resize(c.Noise, d.Width())
	vec.Scale(c.Response, a.row(a.fieldRow).response, complex(r.gains[0], 0))
	meanGain := float32(gainPower / float64(len(r.path)))
	c.SetNoise(a.noiseMap.floor * meanGain)
	for k, level := range a.noiseMap.subbands {
		c.Noise[k] = greater(c.Floor, level*meanGain)
	}
	r.channel = c
}

// Noise returns the mean noise variance of the last Read, apart from interferers. The residuals
// also hold what one tap cannot equalize, so the caller gives the variance at the burst's
// start as a bound.
func (a *Adaptive) Noise(most float32) float32 {
	return a.channel.Floor * min(1, most/a.noiseMap.floor)
}

// steadySamples returns for how long the channel of the last Read can be taken as steady.
func (a *Adaptive) steadySamples() int {
	// The paths may turn by so many radians. Fewer symbols than this fit the taps poorly.
	const turn, leastSymbols = 0.04, 8
	if a.fading.best == 0 {
		return math.MaxInt
	}
	return max(int(turn/dopplerSpreads[a.fading.best]*blockSymbols), leastSymbols) * a.d.fold * a.d.shape.Hop
}
