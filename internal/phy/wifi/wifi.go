// Package wifi receives the OFDM frames of IEEE 802.11a/g, and those of 802.11n in the mixed
// format with one stream at 20 MHz. At half the sample rate the former are those of 802.11p.
// Other frames of 802.11n, and those of 802.11ac, are recognised and not decoded.
//
// A legacy frame is two columns of short training, two of long training, SIGNAL, then DATA.
// After SIGNAL, 802.11n has two columns of HT-SIG, one of HT-STF, the HT-LTFs, then DATA.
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

	htSignalColumn   = dataColumn
	htSignalSymbols  = 2
	htTrainingColumn = 8

	// slack is how far acquisition can move a candidate, with room for echoes.
	slack = 64

	// shortTrainingPitch is the distance between that field's lines, over the sample rate.
	shortTrainingPitch = 4.0 / wifigrid.Size

	longTraining = "++--++-+-++++++--++-+-++++" + "+--++-+-+-----++--+-+-++++"
	htTraining   = "++" + longTraining + "--"
)

// A format is a grid with the pilots of its longest DATA and with its interleaver.
type format struct {
	*wifigrid.Grid
	pilots [][]complex64
	slots  slots
}

func newHTFormat(hop int) (*format, error) {
	grid, err := wifigrid.NewHT(hop)
	if err != nil {
		return nil, err
	}
	return &format{grid, grid.HTPilots(maxHTSamples / hop), newSlots(grid, htInterleaver)}, nil
}

type waveform struct {
	legacy, longGI, shortGI *format
	// training has the rows of the two long training columns, and htTraining that of HT-LTF.
	training, htTraining []complex64
	// signalPilots has the rows of SIGNAL and HT-SIG.
	signalPilots [][]complex64
	scrambler    scrambler
}

// New returns the waveform.
func New() (burst.Waveform, error) {
	grid, err := wifigrid.New()
	if err != nil {
		return nil, err
	}
	pilots := grid.Pilots(1+dataField{rates[0].scheme, maxLength}.symbols(), 1)
	w := &waveform{
		legacy: &format{grid, pilots[1:], newSlots(grid, legacyInterleaver)}, signalPilots: pilots[:1+htSignalSymbols],
		htTraining: wifigrid.Signs(htTraining, 1), scrambler: newScrambler(grid.Polarity),
	}
	if w.longGI, err = newHTFormat(wifigrid.Hop); err != nil {
		return nil, err
	}
	if w.shortGI, err = newHTFormat(wifigrid.ShortHop); err != nil {
		return nil, err
	}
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
		Before: slack, Header: 2*slack + (htSignalColumn+htSignalSymbols)*wifigrid.Hop, Longest: 2*slack + maxHTSamples,
		Delay: detectorDelay, Spacing: signalColumn * wifigrid.Hop / 2, Users: 1,
		Footprint: burst.Footprint{
			Span: (wifigrid.Width + 1.0) / wifigrid.Size, Pitch: shortTrainingPitch, Fill: 1.0 * wifigrid.Width / wifigrid.Size,
			Samples: (dataColumn + 1) * wifigrid.Hop,
		},
	}
}

func (w *waveform) NewDetector() burst.Detector { return newDetector() }

func (w *waveform) NewReceiver() burst.Receiver {
	return newReceiver(w, demod.Must(demod.NewSearch(w.legacy.Band, icfo.Config{
		Tones: wifigrid.Size, Pilots: w.legacy.Tones(w.training[wifigrid.Width:]), Taps: 12,
	})))
}

func (w *waveform) NewTransmitter() (burst.Transmitter, error) {
	return nil, errors.New("rxd receives Wi-Fi but does not send it: use a radio or a recording as the source, or another profile")
}
