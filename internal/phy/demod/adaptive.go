package demod

import (
	"math"
	"math/cmplx"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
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
	// phaseWander is the variance of the phase's change in a row.
	phaseWander float64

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
	a.phaseWander = a.gain.phaseWander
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
	a.phaseWander = smoothWalk(phase, trend{value: complex(imag(a.gains[0]), 0), slope: complex(frequency, 0), p00: jumpVariance, p11: square(widestFrequency)},
		square(wander.Phase)/belowTracking, square(wander.Frequency))
	for n, before := range a.gains {
		a.gains[n] = complex(real(amplitude.values[n]), real(phase.values[n]))
		a.changes[n] = a.gains[n] - before
		received := a.row(n).received
		vec.Scale(received, received, complex64(cmplx.Exp(-a.changes[n])))
	}
}
