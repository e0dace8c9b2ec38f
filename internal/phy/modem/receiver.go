package modem

import (
	"rxd/equalizer"
	"rxd/filterbank"
	"rxd/internal/phy/demod"
	"rxd/internal/phy/link"
	"rxd/sync/joint"
	"rxd/sync/track"
)

// A receiver is the burst.Receiver of a modem.
type receiver struct {
	modem    *modem
	settings Reception
	options  demod.Options
	bank     filterbank.Bank
	codec    *link.Codec
	users    []*userReceiver

	responder *equalizer.Responder
	response  []complex64
	payloadReader

	// These describe the burst last opened.
	*userReceiver
	header link.Header
	guess  guess
	joint  joint.Estimate
	// delay is the mean of the estimated channel, in samples.
	delay float64
	// drift is what the clock does to the lead, where that is estimated.
	drift track.State
}

// A userReceiver holds what differs from user to user.
type userReceiver struct {
	layout     *layout
	acquirer   *acquirer
	comb       *combAcquirer // in its place, for an interleaved user
	estimators estimators
	demod      *demod.Demodulator
	channel    *demod.Channel
	userPayloadReader
}

func newReceiver(m *modem) (*receiver, error) {
	s := m.settings.Receiver
	r := &receiver{
		modem: m, settings: s, options: demod.Options{ClockPPM: s.MaxClockPPM, MMSE: s.Equalizer != "zf"},
		bank: m.bank.Clone(), codec: link.NewCodec(), response: make([]complex64, m.shape.Subbands),
	}
	var err error
	for _, l := range m.users {
		u := &userReceiver{
			layout: l, demod: demod.New(l.Band),
			channel: l.NewChannel(), userPayloadReader: newUserPayloadReader(l),
		}
		if u.estimators, err = newEstimators(l, r.bank, m.settings.Hooks); err != nil {
			return nil, err
		}
		if l.Comb() > 1 {
			u.comb, err = newCombAcquirer(l, r.bank, m.settings)
		} else {
			u.acquirer, err = newAcquirer(l, m.settings)
		}
		if err != nil {
			return nil, err
		}
		r.users = append(r.users, u)
	}
	if r.responder, err = equalizer.NewResponder(m.shape.Subbands); err != nil {
		return nil, err
	}
	r.payloadReader, err = newPayloadReader(m)
	return r, err
}
