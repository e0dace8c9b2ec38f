package waveform

import (
	"fmt"

	"rxd/pipeline/burst"
)

// NewTransmitter returns a maker of single bursts, as loopback.NewSource needs one. It fails
// for a waveform that can only be received.
func (w *Waveform) NewTransmitter() (burst.Transmitter, error) {
	tx, err := w.built.NewTransmitter()
	if err != nil {
		return nil, fmt.Errorf("the profile %s cannot send (%w): choose another", w.settings.Profile, err)
	}
	return tx, nil
}

// Transmit returns the samples of a burst for each payload, numbered from 0, with tx.gap zeros
// before each and after the last. They have the constellation payload.mod and the code
// payload.fec, and come from the user tx.user. No I or Q component exceeds ±1.
func (w *Waveform) Transmit(payloads ...[]byte) ([]complex64, error) {
	tx, err := w.NewTransmitter()
	if err != nil {
		return nil, err
	}
	s := w.settings
	gap := make([]complex64, s.TX.Gap)
	var x []complex64
	for seq, payload := range payloads {
		p := burst.Packet{Payload: payload, Mod: s.Payload.Mod, FEC: s.Payload.FEC, Seq: seq, User: s.TX.User}
		if x, err = tx.Append(append(x, gap...), p); err != nil {
			return nil, fmt.Errorf("payload %d: %w", seq, err)
		}
	}
	return append(x, gap...), nil
}
