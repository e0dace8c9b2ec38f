package demod

import (
	"math"

	"rxd/internal/vec"
)

// smooth turns the learner's sums over so many independent rows into a channel. Of a short
// window of delays, the full one and no limit at all, it takes the one that Akaike's
// criterion prefers, so a flat channel gets the least noise and a long one no bias.
func (d *Demodulator) smooth(c *Channel, rows float32) {
	l := &d.learner
	var most, mean, heard float32
	for i, sent := range l.sent {
		l.scatter[i] = 0
		if sent > 0 {
			inverse := 1 / sent
			l.scatter[i] = max(0, l.received[i]-abs2(l.raw[i])*inverse) / float32(d.fold)
			l.raw[i] = scale(l.raw[i], inverse)
			most, mean, heard = max(most, sent), mean+sent, heard+1
		}
	}
	if heard == 0 {
		return
	}
	scatter, limit := l.typicalScatter(rows)
	even := true
	for i, sent := range l.sent {
		l.trust[i] = sent / most
		if l.scatter[i] > limit {
			l.trust[i] *= scatter / l.scatter[i]
		}
		even = even && l.trust[i] > 0.4
	}

	// Noise enters the sums once for each independent row.
	perError := most / float32(d.fold)
	full := &d.models[len(d.models)-1]
	misfit := l.project(c.Response, full, even) * perError
	spare, within := max(0, heard-float32(full.rank)), heard*(rows-1)
	noise := (scatter*heard + misfit) / max(1, within+spare)
	if even && len(d.models) > 1 {
		short := &d.models[0]
		if l.project(l.row, short, even)*perError-misfit < 2*noise*float32(full.rank-short.rank) {
			copy(c.Response, l.row)
		}
	}
	if alone := scatter * heard / within; even && rows >= 2 && misfit > 2.5*alone*spare {
		copy(c.Response, l.raw)
		noise = alone
	}

	c.SetNoise(noise)
	for i, s := range l.scatter {
		if s > limit {
			c.Noise[i] = max(c.Floor, s/(rows-1))
		}
	}
}

// typicalScatter returns the mean scatter of the subbands that are not outliers, and the
// limit above which one is. Noise alone passes the limit less than once in a thousand.
func (l *learner) typicalScatter(rows float32) (mean, limit float32) {
	limit = math.MaxFloat32
	if rows < 2 {
		return 0, limit
	}
	ratio := 1 + 3.3/float32(math.Sqrt(float64(rows-1))) + 3/(rows-1)
	for kept := float32(-1); ; {
		var sum, count float32
		for i, s := range l.scatter {
			if s <= limit && l.sent[i] > 0 {
				sum, count = sum+s, count+1
			}
		}
		if count == kept || count == 0 {
			return mean, limit
		}
		mean, kept = sum/count, count
		limit = min(limit, mean*ratio)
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
		misfit += l.trust[i] * abs2(e)
	}
	return misfit
}
