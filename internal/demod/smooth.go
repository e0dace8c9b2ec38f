package demod

import (
	"math"

	"rxd/internal/numeric"
	"rxd/internal/vec"
)

// smooth turns the learner's sums into a channel. Of a short window of delays, the full
// one and no limit at all, it takes the one that Akaike's criterion prefers, so a flat
// channel gets the least noise and a long one no bias.
func (d *Demodulator) smooth(c *Channel) {
	l, perColumn := &d.learner, 1/float32(d.fold)
	var most, heard, within float32 // within counts the degrees of freedom of the scatter
	for i, sent := range l.sent {
		l.scatter[i] = 0
		if sent > 0 {
			inverse := 1 / sent
			if l.looks[i] > 1 {
				l.scatter[i] = max(0, l.received[i]-numeric.Power(l.raw[i])*inverse) * perColumn / (l.looks[i] - 1)
				within += l.looks[i] - 1
			}
			l.raw[i] = scale(l.raw[i], inverse)
			if heard++; sent > most {
				most = sent
			}
		}
	}
	if heard == 0 {
		return
	}
	scatter, limit := l.typicalScatter(within / heard)
	even := true
	for i, sent := range l.sent {
		l.trust[i] = sent / most
		if l.scatter[i] > limit {
			l.trust[i] *= scatter / l.scatter[i]
		}
		even = even && l.trust[i] > 0.3
	}

	perError := most * perColumn
	full := &d.models[len(d.models)-1]
	misfit := l.project(c.Response, full, even) * perError
	spare := max(0, heard-float32(full.rank))
	noise := (scatter*within + misfit) / max(1, within+spare)
	if even && len(d.models) > 1 {
		short := &d.models[0]
		if l.project(l.row, short, even)*perError-misfit < 2*noise*float32(full.rank-short.rank) {
			copy(c.Response, l.row)
		}
	}
	if even && within >= heard && misfit > 2.5*scatter*spare {
		copy(c.Response, l.raw)
		noise = scatter
	}

	c.SetNoise(noise)
	for i, s := range l.scatter {
		if s > limit {
			c.Noise[i] = max(c.Floor, s)
		}
	}
}

// typicalScatter returns the mean scatter of the subbands that are not outliers, and the
// limit above which one is. With the given degrees of freedom on a subband, noise alone
// passes the limit less than once in a thousand.
func (l *learner) typicalScatter(freedom float32) (mean, limit float32) {
	limit = math.MaxFloat32
	ratio := 1 + 3.3/float32(math.Sqrt(float64(freedom))) + 3/freedom
	for kept := float32(0); ; {
		var sum, count float32
		for i, s := range l.scatter {
			if s <= limit && l.looks[i] > 1 {
				sum, count = sum+s, count+1
			}
		}
		if count == kept || count == 0 {
			return mean, limit
		}
		if mean, kept = sum/count, count; mean*ratio < limit {
			limit = mean * ratio
		}
	}
}

// project fits the raw response within a model and returns the weighted squared misfit.
// Where subbands are not trusted evenly, it iterates towards the weighted fit from the
// response that dst holds.
func (l *learner) project(dst []complex64, model *delayModel, even bool) float32 {
	const iterations = 16
	if even {
		model.project(dst, l.raw, l.scratch)
	} else {
		for range iterations {
			for i, h := range dst {
				dst[i] = h + scale(l.raw[i]-h, l.trust[i])
			}
			model.project(dst, dst, l.scratch)
		}
	}
	copy(l.fit, l.raw)
	vec.AddScaled(l.fit, dst, -1)
	var misfit float32
	for i, e := range l.fit {
		misfit += l.trust[i] * numeric.Power(e)
	}
	return misfit
}
