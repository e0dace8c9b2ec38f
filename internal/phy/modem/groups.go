package modem

import (
	"rxd/pipeline/burst"
	"rxd/sync/joint"
	"rxd/sync/track"
)

// estimateOverGroups extends the lead's estimate of the carrier offset to all the pilot
// groups of the planned payload. As in Rahimi and Champagne 2014, Figs. 12 to 15, each group
// has its own taps and all share one offset, so their log-likelihoods (28) add. The sum is
// a parabola near the lead's peak, and one Newton step finds its top.
//
// It replaces the demodulator's grid.
func (r *receiver) estimateOverGroups(f *burst.Frame) {
	// The distance between the three offsets at which the sum is taken, in subbands.
	const spacing = 0.005
	l, e := r.layout, &r.estimators
	if e.group == nil || len(r.plan.groupEnds) == 0 {
		return
	}
	limit := l.leadConfig.MaxCFO
	middle := min(max(r.joint.CFO, spacing-limit), limit-spacing)
	cfos := [...]float64{middle - spacing, middle, middle + spacing}
	var sum, heights [len(cfos)]float64
	add := func(estimator *joint.Estimator, grid []complex64, variance float64) {
		estimator.Likelihood(heights[:], cfos[:], grid)
		for i, height := range heights {
			sum[i] += height / variance
		}
	}
	add(e.lead, r.demod.Analyze(0, l.leadColumns, track.State{}), r.joint.Noise)
	for _, end := range r.plan.groupEnds {
		grid := r.demod.Analyze(l.payloadColumn()+end-len(l.group), len(l.group), track.State{})
		// A group's own residual holds the interference of the data around it. A real
		// observation has half the variance of a complex one.
		variance := e.group.Channel(grid, middle).Noise * float64(l.Fold())
		add(e.group, grid, max(variance, r.joint.Noise))
	}
	if curvature := 2*sum[1] - sum[0] - sum[2]; curvature > 0 {
		r.joint.CFO = min(max(middle+spacing*(sum[2]-sum[0])/(2*curvature), -limit), limit)
		f.EstimateCFO = r.estimatedCFO()
	}
}
