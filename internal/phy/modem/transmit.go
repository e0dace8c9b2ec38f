package modem

import (
	"fmt"

	"rxd/filterbank"
	"rxd/internal/dsp/fec"
	"rxd/internal/dsp/qam"
	"rxd/internal/phy/link"
	"rxd/pipeline/burst"
)

type transmitter struct {
	modem *modem
	bank  filterbank.Bank
	codec *link.Codec
	plans []plan
	synthesizer
}

func newTransmitter(m *modem) *transmitter {
	return &transmitter{modem: m, bank: m.bank.Clone(), codec: link.NewCodec(), plans: make([]plan, len(m.users))}
}

func (t *transmitter) Append(dst []complex64, p burst.Packet) ([]complex64, error) {
	h, err := t.header(p)
	if err != nil {
		return dst, err
	}
	l, plan := t.modem.users[p.User], &t.plans[p.User]
	plan.set(l, h.Length, h.Mod, h.FEC)
	t.begin(l, t.codec, h)
	t.codec.EncodePayload(t.blank(l, plan.known, h.Mod), plan.slots, p.Payload, h.FEC)
	t.add(l, plan.known, h.Mod)
	signal := t.modulate(l, t.bank, t.rows)
	link.Level(signal, float64(l.Width())*l.PulseEnergy()/float64(l.Fold()*l.shape.Hop))
	return append(dst, signal...), nil
}

func (t *transmitter) header(p burst.Packet) (link.Header, error) {
	h := link.Header{User: p.User, Length: len(p.Payload), Test: p.Test, Last: p.Last, Seq: p.Seq}
	if users := len(t.modem.users); p.User < 0 || p.User >= users {
		return h, fmt.Errorf("no user %d: this profile has users 0 to %d", p.User, users-1)
	}
	if h.Length < 1 || h.Length > link.MaxPayload {
		return h, fmt.Errorf("a payload of %d bytes: use 1 to %d", h.Length, link.MaxPayload)
	}
	var err error
	if h.Mod, err = qam.Parse(p.Mod); err != nil {
		return h, err
	}
	h.FEC, err = fec.ParseRate(p.FEC)
	h.Version = link.VersionFor(h.FEC)
	return h, err
}
