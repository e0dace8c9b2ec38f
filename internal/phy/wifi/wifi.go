// Package wifi receives the legacy OFDM frames of IEEE 802.11a/g. At half the sample rate
// they are those of 802.11p. Frames of 802.11n and 802.11ac are recognised, not decoded.
//
// A frame is two columns of short training, two of long training, SIGNAL, then DATA.
package wifi

import (
	"errors"
	"math"
	"math/cmplx"

	"rxd/internal/phy/demod"
	"rxd/internal/phy/wifigrid"
	"rxd/pipeline/burst"
	"rxd/sync/icfo"
)

const (
	trainingColumn = 2
	signalColumn   = 4
	dataColumn     = 5

	// slack is how far acquisition can move a candidate, with room for echoes.
	slack = 64

	longTraining = "++--++-+-++++++--++-+-++++" + "+--++-+-+-----++--+-+-++++"
)

type waveform struct {
	*wifigrid.Grid
	// training has the rows of the two long training columns, and pilots those of SIGNAL
	// and of the longest DATA.
	training  []complex64
	pilots    [][]complex64
	slots     slots
	scrambler scrambler
}

// New returns the waveform.
func New() (burst.Waveform, error) {
	grid, err := wifigrid.New()
	if err != nil {
		return nil, err
	}
	w := &waveform{Grid: grid, slots: newSlots(grid), scrambler: newScrambler(grid.Polarity)}
	w.pilots = grid.Pilots(1+signal{rate: &rates[0], length: maxLength}.symbols(), 1)
	// The long training field is periodic. Its second column ends with a whole period,
	// and its first with one that is a prefix's length late.
	long := wifigrid.Signs(longTraining, 1)
	for i, k := range grid.Subbands() {
		late := -2 * math.Pi * float64(k) * (wifigrid.Hop - wifigrid.Size) / wifigrid.Size
		w.training = append(w.training, long[i]*complex64(cmplx.Rect(1, late)))
	}
	w.training = append(w.training, long...)
	return w, nil
}

func (w *waveform) Limits() burst.Limits {
	return burst.Limits{
		Before: slack, Header: 2*slack + (dataColumn+2)*wifigrid.Hop, Longest: 2*slack + (signalColumn+len(w.pilots))*wifigrid.Hop,
		Delay: detectorDelay, Spacing: signalColumn * wifigrid.Hop / 2, Users: 1,
	}
}

func (w *waveform) NewDetector() burst.Detector { return newDetector() }

func (w *waveform) NewReceiver() burst.Receiver {
	return newReceiver(w, demod.Must(demod.NewSearch(w.Band, icfo.Config{
		Tones: wifigrid.Size, Pilots: w.Tones(w.training[wifigrid.Width:]), Taps: 12,
	})))
}

func (w *waveform) NewTransmitter() (burst.Transmitter, error) {
	return nil, errors.New("rxd receives Wi-Fi but does not send it: use a radio or a recording as the source, or another profile")
}
