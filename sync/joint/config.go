// Package joint estimates carrier offset and channel together, by maximum likelihood,
// from known symbols sent through any filter bank.
//
// With z the bank's outputs at the observed places, the model is
//
//	z = Λ(μ, τ)·h + noise
//
// where column l of Λ is the bank's output for the known symbols alone, delayed by
// FirstTap+l+τ samples and multiplied by exp(+j2πμ(m-Reference)/M). The taps h follow by
// least squares, which leaves a search over μ, and over τ if that is asked for. This is
// (26) to (31) of Rahimi and Champagne 2014, their uplink estimator for one user's
// subbands, and (29) to (34) of Baghaki and Champagne 2018, whose μ has the other sign.
// Below, a bare equation number is from Rahimi and Champagne 2014.
package joint

import (
	"errors"
	"fmt"
	"math"

	"rxd/filterbank"
)

// Config describes the pilots and what to estimate from them. Sample 0 is the first of
// the grid's first column.
type Config struct {
	// Sent is the grid of the known symbols, zero elsewhere.
	Sent []complex64
	// FirstColumn is the number of the grid's first column in its burst.
	FirstColumn int
	// Observed lists the places in the grid whose outputs are used.
	Observed []int
	// Groups cuts Observed into runs of these lengths, each with its own taps and all
	// with one CFO, for a channel that moves. Empty means one group.
	Groups []int

	// The channel has Taps taps, at delays from FirstTap, which may be negative. One
	// tap gives the estimator for a flat channel of unknown gain.
	FirstTap, Taps int
	// MaxCFO bounds the search, in subbands. At 0 only the channel is estimated.
	MaxCFO float64
	// MaxDelay, if not 0, adds a search for a delay τ of up to so many samples either
	// way. It takes milliseconds, not microseconds, and allows only one group.
	MaxDelay float64
	// Reference is the sample to which the phase of the taps refers. An error in CFO
	// shows least in the taps when it is the [Centre] of the observations.
	Reference float64
	// Ridge is the expected ratio of noise to signal power in an observation. The taps
	// are the MMSE estimate at that ratio, and least squares at 0. With empty subbands,
	// a small value keeps the taps from growing large where nothing is observed.
	Ridge float64

	// Real uses only the real parts of the outputs, as Baghaki and Champagne do.
	Real bool
	// Factored builds Λ from the ambiguity function of the prototype, their (35) and
	// (36), instead of running the bank. It needs a bank without a cyclic prefix.
	Factored bool
	// Neighbours, if not 0, keeps in a factored Λ only the pilots within so many
	// subbands of each observation: the β of their (37).
	Neighbours int
}

// Limits on the size of a model.
const (
	maxTaps  = 1024
	maxDelay = 1024
	// maxTable counts the complex values in a model's tables: 256 MB.
	maxTable = 1 << 25
)

func (c *Config) validate(shape filterbank.Shape) error {
	m := shape.Subbands
	switch {
	case len(c.Sent) == 0 || len(c.Sent)%m != 0:
		return fmt.Errorf("the grid of known symbols has %d values: give whole columns of %d", len(c.Sent), m)
	case len(c.Observed) == 0:
		return errors.New("nothing is observed: list the places of the pilots")
	case c.Taps < 1 || c.Taps > maxTaps || c.FirstTap < -maxDelay || c.FirstTap > maxDelay:
		return fmt.Errorf("%d taps from delay %d: use 1 to %d taps, from within ±%d samples", c.Taps, c.FirstTap, maxTaps, maxDelay)
	case !(c.MaxCFO >= 0 && c.MaxCFO <= float64(m)/2):
		return fmt.Errorf("CFO range %g: use 0 to %d subbands", c.MaxCFO, m/2)
	case !(c.MaxDelay >= 0 && c.MaxDelay <= maxDelay):
		return fmt.Errorf("delay range %g: use 0 to %d samples", c.MaxDelay, maxDelay)
	case !(c.Ridge >= 0) || math.IsInf(c.Ridge, 0) || !(math.Abs(c.Reference) <= math.MaxFloat64):
		return fmt.Errorf("ridge %g, reference %g: both must be finite, and the ridge at least 0", c.Ridge, c.Reference)
	case c.MaxDelay > 0 && len(c.Groups) > 1:
		return errors.New("the delay search needs one channel for all pilots: use one group")
	case c.Factored && shape.Guard > 0:
		return errors.New("the factored model does not hold with a cyclic prefix: turn it off")
	case c.Neighbours < 0 || c.Neighbours > 0 && !c.Factored:
		return fmt.Errorf("%d neighbours: use 0, or more with the factored model", c.Neighbours)
	}
	for _, at := range c.Observed {
		if at < 0 || at >= len(c.Sent) {
			return fmt.Errorf("observed place %d lies outside the grid: use 0 to %d", at, len(c.Sent)-1)
		}
	}
	total := 0
	for _, n := range c.Groups {
		if n < 1 {
			return fmt.Errorf("a group has %d observations: give each at least 1", n)
		}
		total += n
	}
	if len(c.Groups) > 0 && total != len(c.Observed) {
		return fmt.Errorf("the groups hold %d observations: they must add up to all %d", total, len(c.Observed))
	}
	return nil
}

// Centre returns the mean time of the given places in a grid, in samples.
func Centre(shape filterbank.Shape, places []int) float64 {
	sum := 0
	for _, at := range places {
		sum += at / shape.Subbands
	}
	return float64(sum)/float64(len(places))*float64(shape.Hop) + float64(shape.Span-1)/2
}

// An Estimate is the most likely offset and channel.
type Estimate struct {
	// CFO is in subbands; positive means that the signal lies above where expected.
	CFO float64
	// Delay is τ, in samples.
	Delay float64
	// Taps holds each group's taps in turn, until the Estimator is next used. With empty
	// subbands, only their response on the observed ones has meaning.
	Taps []complex64
	// Explained is the share of the observed energy that the model accounts for.
	Explained float64
	// Noise is the variance of the rest in one observation, allowing for the degrees of
	// freedom that the fit has used. It includes interference from unknown symbols.
	Noise float64
}
