package track

// A filter is a Kalman filter of a value, its rate and its acceleration, of which only
// the value is measured.
type filter struct {
	x                            [3]float64
	p00, p01, p02, p11, p12, p22 float64
}

func (f *filter) start(x, deviation [3]float64) {
	*f = filter{x: x, p00: deviation[0] * deviation[0], p11: deviation[1] * deviation[1], p22: deviation[2] * deviation[2]}
}

// update takes a measurement as its Fisher information and its score, the information
// times the measured error. It returns the change in the value, which is at most limit.
func (f *filter) update(score, info, limit float64) float64 {
	scale := 1 / (1 + f.p00*info)
	g, h := score*scale, info*scale
	if change := f.p00 * g; change > limit || change < -limit {
		g *= limit / max(change, -change)
	}
	p0, p1, p2 := f.p00, f.p01, f.p02
	f.x[0], f.x[1], f.x[2] = f.x[0]+p0*g, f.x[1]+p1*g, f.x[2]+p2*g
	f.p00, f.p01, f.p02 = p0*scale, p1*scale, p2*scale
	f.p11, f.p12, f.p22 = f.p11-h*p1*p1, f.p12-h*p1*p2, f.p22-h*p2*p2
	return p0 * g
}

// predict moves on one step, in which each part wanders by the given deviation.
func (f *filter) predict(value, rate, acceleration float64) {
	f.x[0] += f.x[1] + f.x[2]/2
	f.x[1] += f.x[2]
	a0, a1, a2 := f.p00+f.p01+f.p02/2, f.p01+f.p11+f.p12/2, f.p02+f.p12+f.p22/2
	b1, b2 := f.p11+f.p12, f.p12+f.p22
	f.p00, f.p01, f.p02 = a0+a1+a2/2+value*value, a1+a2, a2
	f.p11, f.p12 = b1+b2+rate*rate, b2
	f.p22 += acceleration * acceleration
}
