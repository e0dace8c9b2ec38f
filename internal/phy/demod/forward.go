package demod

import (
	"math"

	"rxd/internal/dsp/vec"
	"rxd/sync/track"
)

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
