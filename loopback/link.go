package loopback

import (
	"errors"
	"math"
	"slices"

	"rxd/internal/dsp/frontend"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

// blockLen is the number of samples made at a time. Blocks lie on a fixed grid, so that
// rounding never depends on how the stream is written or read.
const blockLen = 1024

// A link carries one transmitter's stream along a Path. It scales the reference power to 1.
type link struct {
	multipath    multipath
	gain         complex64
	skew, delay  float64 // output n lies at the transmitter's sample n·(1+skew) - delay
	interpolator *frontend.Interpolator
	carrier      carrier

	// air holds the stream after multipath from the transmitter's sample base on. It is
	// zero past its end, and final up to sent.
	air        []complex64
	base, sent int64
	echoes     []complex64
}

func newLink(p *Path, rateHz float64, seed uint64, user int, reference []complex64) (*link, error) {
	if err := p.check(rateHz); err != nil {
		return nil, err
	}
	l := &link{
		multipath: newMultipath(p, rateHz, newRand(seed, fadingStream, user)),
		skew:      p.ClockPPM * 1e-6, delay: p.Delay,
		carrier: carrier{
			freq: p.CFOHz / rateHz, drift: p.DriftHzPerS / (rateHz * rateHz),
			jitter: math.Sqrt(2 * math.Pi * p.LinewidthHz / rateHz), noise: newNoise(seed, phaseStream, user),
		},
	}
	if l.skew != 0 || l.delay != math.Floor(l.delay) {
		l.interpolator = frontend.NewInterpolator()
	}
	mean := 1.0
	if len(reference) > 0 {
		mean = l.multipath.meanPower(reference)
	}
	if !(mean > 1e-30 && mean < 1e30) {
		return nil, errors.New("the reference burst's power is zero or not finite: give a burst like those to be sent")
	}
	l.gain = gain(amplitude(p.GainDB) / math.Sqrt(mean))
	return l, nil
}

// source returns the transmitter's time of output n, counted from its sample origin.
func (l *link) source(n, origin int64) float64 {
	return float64(n-origin) + float64(n)*l.skew - l.delay
}

// arrival returns the output time of the transmitter's sample n.
func (l *link) arrival(n int64) float64 { return (float64(n) + l.delay) / (1 + l.skew) }

// send adds a burst to the stream. Blocks before output now are done with.
func (l *link) send(x []complex64, now int64) {
	stale := min(int64(l.source(now, l.base))-frontend.InterpolatorReach-1, l.sent-l.base)
	if stale > 0 {
		l.air = l.air[:copy(l.air, l.air[min(stale, int64(len(l.air))):])]
		l.base += stale
	}
	n := len(x) + l.multipath.tail()
	l.echoes = numeric.Resize(l.echoes, n)
	l.multipath.apply(l.echoes, x, l.sent)

	at := int(l.sent - l.base)
	if held := len(l.air); held < at+n {
		l.air = slices.Grow(l.air, at+n-held)[:at+n]
		clear(l.air[held:])
	}
	vec.AddScaled(l.air[at:at+n], l.echoes, l.gain)
	l.sent += int64(len(x))
}

// ready reports whether the stream so far settles the block that begins at output now.
func (l *link) ready(now int64) bool {
	return l.source(now+blockLen, l.sent) < -frontend.InterpolatorReach
}

// end returns the number of outputs that hold the stream so far, with its echoes.
func (l *link) end() int64 {
	return int64(math.Ceil(l.arrival(max(l.sent, l.base+int64(len(l.air))))))
}

// read writes the block that begins at output now.
func (l *link) read(dst []complex64, now int64) {
	start := l.source(now, l.base)
	if l.interpolator != nil {
		l.interpolator.Resample(dst, l.air, start, 1+l.skew)
	} else {
		clear(dst)
		if at := int(start); at > -len(dst) && at < len(l.air) {
			copy(dst[max(-at, 0):], l.air[max(at, 0):])
		}
	}
	l.carrier.turn(dst)
}
