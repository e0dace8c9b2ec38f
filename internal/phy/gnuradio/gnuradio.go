// Package gnuradio sends and receives the default frame of GNU Radio's digital.ofdm_tx:
// two sync words, a header symbol, and an uncoded payload with a CRC-32.
package gnuradio

import (
	"fmt"
	"math"

	"rxd/internal/dsp/qam"
	"rxd/internal/phy/demod"
	"rxd/internal/phy/wifigrid"
	"rxd/pipeline/burst"
	"rxd/sync/detect"
	"rxd/sync/icfo"
)

// Settings describes what the frames themselves do not tell.
type Settings struct {
	// Mod is the constellation that the receiver expects: "bpsk", "qpsk" or "8psk".
	Mod string
	// Scramble is ofdm_tx's scramble_bits.
	Scramble bool
	// MaxCFO is the largest carrier offset that acquisition searches, 0 to 16 carriers.
	MaxCFO float64
}

const (
	headerColumn  = 2
	payloadColumn = 3

	// slack is how far acquisition can move a candidate, with room for echoes and drift.
	slack = 64

	// The sync words on the carriers in use. The first is on odd carriers only.
	syncWord1 = "0+0-0+0-0-0-0+0-0+0-0-0-0-" + "+0-0+0+0+0-0+0+0+0-0+0+0+0"
	syncWord2 = "----++---+-+++++-----+--+-" + "+-+++-+++-++++-+---+-+----"
)

// The first sync word is its own negative 32 samples later. It is short and can be 6 dB
// under the payload, so the threshold is low; the second sync word sorts out the rest.
var pattern = detect.Pattern{Lag: wifigrid.Size / 2, First: 48, Second: 144, Step: wifigrid.Hop, Angle: math.Pi, Ends: true, Threshold: 7}

type waveform struct {
	*wifigrid.Grid
	settings Settings
	mod      *constellation
	sync     []complex64 // the rows of both words
	// pilots has the rows of the header and the longest payload.
	pilots [][]complex64
	// slots gives where each bit lies among the soft bits of BPSK, and of QPSK.
	slots [2][]int32
	// The masks are zeros unless the scrambler is on.
	headerMask  uint64
	payloadMask []byte
}

// New returns the waveform.
func New(s Settings) (burst.Waveform, error) {
	mod, err := parseMod(s.Mod)
	if err != nil {
		return nil, err
	}
	if !(s.MaxCFO >= 0 && s.MaxCFO <= wifigrid.Size/4) {
		return nil, fmt.Errorf("a carrier offset of up to %g carriers is not allowed: use 0 to %d", s.MaxCFO, wifigrid.Size/4)
	}
	grid, err := wifigrid.New()
	if err != nil {
		return nil, err
	}
	w := &waveform{Grid: grid, settings: s, mod: mod, pilots: grid.Pilots(1+constellations[0].symbols(maxLength), 1)}
	w.sync = append(wifigrid.Signs(syncWord1, math.Sqrt2), wifigrid.Signs(syncWord2, 1)...)
	for _, mod := range []qam.Mod{qam.BPSK, qam.QPSK} {
		perRow := wifigrid.Data * mod.Bits()
		w.slots[mod] = make([]int32, 8*maxLength)
		for i := range w.slots[mod] {
			w.slots[mod][i] = int32(i/perRow*mod.RowSlots(wifigrid.Width)) + grid.Slot(mod, i%perRow)
		}
	}
	w.headerMask, w.payloadMask = masks(s.Scramble)
	return w, nil
}

func (w *waveform) Limits() burst.Limits {
	return burst.Limits{
		Before: slack, Header: 2*slack + payloadColumn*wifigrid.Hop, Longest: 2*slack + (headerColumn+len(w.pilots))*wifigrid.Hop,
		Delay: pattern.Delay(), Spacing: payloadColumn * wifigrid.Hop / 2, Users: 1,
		// The first sync word fills every other carrier.
		Footprint: burst.Footprint{
			Span: (wifigrid.Width + 1.0) / wifigrid.Size, Pitch: 2.0 / wifigrid.Size, Fill: float64(wifigrid.Width) / wifigrid.Size,
			Samples: (payloadColumn + 1) * wifigrid.Hop, UnscrambledSymbol: wifigrid.Hop,
		},
	}
}

func (w *waveform) NewDetector() burst.Detector { return demod.Must(detect.NewLag(pattern)) }

func (w *waveform) NewReceiver() burst.Receiver {
	return newReceiver(w, demod.Must(demod.NewSearch(w.Band, icfo.Config{
		Tones: wifigrid.Size, MaxOffset: int(math.Ceil(w.settings.MaxCFO)) + 1, Pilots: w.Tones(w.sync[wifigrid.Width:]), Taps: 8,
	})))
}

func (w *waveform) NewTransmitter() (burst.Transmitter, error) {
	return &transmitter{waveform: w, bank: w.Bank.Clone()}, nil
}
