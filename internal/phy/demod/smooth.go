package demod

import (
	"math"

	"rxd/internal/dsp/numeric"
)

// smooth turns the learner's sums into a channel. Of a short window of delays, the full
// one and no limit at all, it takes the one that Akaike's criterion prefers, so a flat
// channel gets the least noise and a long one no bias.
func (d *Demodulator) smooth(c *Channel) {
	l, perColumn := &d.learner, 1/float32(d.fold)
	most, observed, within := l.separate(perColumn)
	if observed == 0 {
		return
	}
	scatter, limit := l.typicalScatter(within / observed)
	even := l.weigh(most, scatter, limit)

	perError := most * perColumn
	full := &d.models[len(d.models)-1]
	misfit := l.project(c.Response, full, even) * perError
	rank := float32(full.rank)
	spare := max(0, observed-float32(full.rank))
	noise := (scatter*within + misfit) / max(1, within+spare)
	if even && len(d.models) > 1 {
		short := &d.models[0]
		if l.project(l.row, short, even)*perError-misfit < 2*noise*float32(full.rank-short.rank) {
			copy(c.Response, l.row)
			rank = float32(short.rank)
		}
	}
	if even && within >= observed && misfit > 2.5*scatter*spare {
		copy(c.Response, l.raw)
		noise, rank = scatter, observed
	}

	c.SetNoise(noise)
	c.Variance = noise * min(1, rank/observed) / perError
	for i, s := range l.scatter {
		if s > limit {
			c.Noise[i] = max(c.Floor, s)
		}
	}
}

// separate turns the sums into each subband's own response and the scatter about it. It
// returns the most energy sent on a subband, the number on which any was, and the degrees
// of freedom of the scatter.
func (l *learner) separate(perColumn float32) (most, observed, within float32) {
	n := len(l.sent)
	raw, received, counts, scatter := l.raw[:n], l.received[:n], l.counts[:n], l.scatter[:n]
	for i, sent := range l.sent {
		scatter[i] = 0
		if !(sent > 0) {
			continue
		}
		inverse := 1 / sent
		if spare := counts[i] - 1; spare > 0 {
			if rest := received[i] - numeric.Power(raw[i])*inverse; rest > 0 {
				scatter[i] = rest * perColumn / spare
			}
			within += spare
		}
		raw[i] = scale(raw[i], inverse)
		if observed++; sent > most {
			most = sent
		}
	}
	return most, observed, within
}

// weigh sets the weight of each subband, and reports whether all have much the same.
func (l *learner) weigh(most, typical, limit float32) (even bool) {
	scatter, weights, perMost := l.scatter[:len(l.sent)], l.weights[:len(l.sent)], 1/most
	even = true
	for i, sent := range l.sent {
		weight := sent * perMost
		if scatter[i] > limit {
			weight *= typical / scatter[i]
		}
		if weights[i] = weight; !(weight > 0.3) {
			even = false
		}
	}
	return even
}

// typicalScatter returns the mean scatter of the subbands that are not outliers, and the
// limit above which one is. With the given degrees of freedom on a subband, noise alone
// passes the limit less than once in a thousand.
func (l *learner) typicalScatter(freedom float32) (mean, limit float32) {
	limit = math.MaxFloat32
	ratio := 1 + 3.3/float32(math.Sqrt(float64(freedom))) + 3/freedom
	counts := l.counts[:len(l.scatter)]
	for kept := 0; ; {
		var sum, worst float32
		count := 0
		for i, s := range l.scatter {
			if s <= limit && counts[i] > 1 {
				sum, count = sum+s, count+1
				worst = math.Float32frombits(max(math.Float32bits(worst), math.Float32bits(s))) // without a branch
			}
		}
		if count == kept || count == 0 {
			return mean, limit
		}
		mean, kept = sum/float32(count), count
		if limit = min(limit, mean*ratio); worst <= limit {
			return mean, limit
		}
	}
}

// project fits the raw response within a model and returns the weighted squared misfit.
// Where subbands are not weighed evenly, it iterates towards the weighted fit from the
// response that dst holds.
func (l *learner) project(dst []complex64, model *delayModel, even bool) float32 {
	const iterations = 16
	if even {
		model.project(dst, l.raw, l.scratch)
	} else {
		for range iterations {
			for i, h := range dst {
				dst[i] = h + scale(l.raw[i]-h, l.weights[i])
			}
			model.project(dst, dst, l.scratch)
		}
	}
	var misfit float32
	raw, weights := l.raw[:len(dst)], l.weights[:len(dst)]
	for i, h := range dst {
		misfit += weights[i] * numeric.Power(raw[i]-h)
	}
	return misfit
}
