package loopback

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"rxd/internal/dsp/vec"
	"rxd/internal/phy/traffic"
	"rxd/pipeline/burst"
	"rxd/radio"
)

const (
	maxUsers = 64
	// The reference power is measured on the first bursts: referenceBursts of them, or as
	// many as fill referenceSamples.
	referenceBursts  = 16
	referenceSamples = 1 << 15
)

// SourceConfig describes a Source.
type SourceConfig struct {
	RateHz float64
	// Seed decides the channels and the noise, and its low 32 bits the test payloads.
	Seed uint64

	// Bursts is the number that each user sends; 0 means no end.
	Bursts int
	// Gap is the number of zeros before each burst and after the last.
	Gap int
	// PayloadBytes, Mod and FEC describe every packet, as in burst.Packet.
	PayloadBytes int
	Mod, FEC     string

	// Users lists the transmitters, at most 64. Empty means user 0 on a clean path.
	Users []User
	// Aligned lengthens the gaps of users with shorter bursts, so that all send in step.
	// Each path's Delay and ClockPPM still apply.
	Aligned  bool
	Receiver Receiver

	// OnBurst, if set, is told of each burst, from within Read and before any of the burst
	// is delivered. Each user's bursts come in order. It may keep its argument.
	OnBurst func(Burst)
}

// A User is one transmitter. Its Path's Delay is its start offset, and its GainDB its level.
type User struct {
	// ID is the User of its packets.
	ID   int
	Path Path
}

// A Burst is the truth about what was sent.
type Burst struct {
	burst.Packet
	// Start is the time of its first sample in the source's stream, by the earliest tap.
	Start float64
	// Samples is its length as transmitted.
	Samples int
}

// A Source is a radio.Source of test payloads. It runs as fast as it is read, and its
// bytes do not depend on the sizes of the reads.
type Source struct {
	cfg      SourceConfig
	tx       burst.Transmitter
	senders  []*sender
	receiver *receiver
	period   int // the longest burst, if users are aligned

	now        int64 // the start of the next block
	sum, block [blockLen]complex64
	burst      []complex64
	raw        []byte
	unread     []byte
	err        error // what ended the stream
}

type sender struct {
	*link
	packets *traffic.Packets // nil once all are sent
}

// NewSource returns a source of tx's bursts. A bad setting gives a *SettingError, or the
// transmitter's own error if it refuses the packets.
func NewSource(tx burst.Transmitter, cfg SourceConfig) (*Source, error) {
	receiver, err := newReceiver(&cfg.Receiver, cfg.RateHz, cfg.Seed)
	if err = cmp.Or(err, cfg.check()); err != nil {
		return nil, err
	}
	if len(cfg.Users) == 0 {
		cfg.Users = []User{{}}
	}
	s := &Source{cfg: cfg, tx: tx, receiver: receiver, raw: make([]byte, blockLen*receiver.format.Size())}
	for _, user := range cfg.Users {
		if err := s.addSender(user); err != nil {
			if len(cfg.Users) > 1 {
				err = fmt.Errorf("user %d: %w", user.ID, err)
			}
			return nil, err
		}
	}
	return s, nil
}

func (c *SourceConfig) check() error {
	err := cmp.Or(
		within("Bursts", float64(c.Bursts), 0, math.Inf(1)),
		within("Gap", float64(c.Gap), 0, traffic.MaxGap),
		within("PayloadBytes", float64(c.PayloadBytes), 1, traffic.MaxPayload),
		within("len(Users)", float64(len(c.Users)), 0, maxUsers),
	)
	seen := make(map[int]bool)
	for _, user := range c.Users {
		if seen[user.ID] {
			err = cmp.Or[error](err, &SettingError{"Users", fmt.Sprintf("has user %d twice: give each its own ID", user.ID)})
		}
		seen[user.ID] = true
	}
	return err
}

func (s *Source) newPackets(user int) (*traffic.Packets, error) {
	like := burst.Packet{Mod: s.cfg.Mod, FEC: s.cfg.FEC, User: user}
	return traffic.TestPackets(like, s.cfg.PayloadBytes, s.cfg.Bursts, uint32(s.cfg.Seed))
}

func (s *Source) addSender(user User) error {
	reference, err := s.reference(user.ID)
	if err != nil {
		return err
	}
	link, err := newLink(&user.Path, s.cfg.RateHz, s.cfg.Seed, user.ID, reference)
	if err != nil {
		return err
	}
	link.sent = int64(s.cfg.Gap)
	packets, err := s.newPackets(user.ID)
	s.senders = append(s.senders, &sender{link, packets})
	return err
}

// reference returns a user's first bursts, end to end, and notes their length.
func (s *Source) reference(user int) (x []complex64, err error) {
	packets, err := s.newPackets(user)
	if err != nil {
		return nil, err
	}
	for i := 0; i < min(cmp.Or(s.cfg.Bursts, referenceBursts), referenceBursts) && len(x) < referenceSamples; i++ {
		p, err := packets.Next()
		if err != nil {
			return nil, err
		}
		before := len(x)
		if x, err = s.tx.Append(x, p); err != nil {
			return nil, err
		}
		if len(x) == before {
			return nil, errors.New("the transmitter made a burst of no samples")
		}
		if s.cfg.Aligned {
			s.period = max(s.period, len(x)-before)
		}
	}
	return x, nil
}

// Info describes the stream.
func (s *Source) Info() radio.Info {
	return radio.Info{Name: "loopback", Format: s.receiver.format, RateHz: s.cfg.RateHz}
}

// Read delivers the next samples, as radio.Source says. It returns io.ErrShortBuffer if p
// has no room for one.
func (s *Source) Read(ctx context.Context, p []byte) (int, error) {
	p = p[:len(p)-len(p)%s.receiver.format.Size()]
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	if len(p) == 0 {
		return 0, io.ErrShortBuffer
	}
	n := 0
	for n < len(p) && s.err == nil {
		if len(s.unread) == 0 {
			s.err = s.makeBlock()
		}
		copied := copy(p[n:], s.unread)
		n, s.unread = n+copied, s.unread[copied:]
	}
	if n > 0 {
		return n, nil
	}
	return 0, s.err
}

// makeBlock fills unread, or returns io.EOF once every user has finished.
func (s *Source) makeBlock() error {
	var length int64
	for i, u := range s.senders {
		for u.packets != nil && !u.ready(s.now) {
			if err := s.transmit(u); err != nil {
				return err
			}
		}
		if u.packets != nil {
			length = blockLen
		}
		length = max(length, min(u.end()-s.now, blockLen))
		if i == 0 {
			u.read(s.sum[:], s.now)
		} else {
			u.read(s.block[:], s.now)
			vec.AddScaled(s.sum[:], s.block[:], 1)
		}
	}
	if length == 0 {
		return io.EOF
	}
	s.receiver.sample(s.raw, s.sum[:])
	s.unread = s.raw[:int(length)*s.receiver.format.Size()]
	s.now += blockLen
	return nil
}

// transmit sends a user's next burst and the gap after it.
func (s *Source) transmit(u *sender) error {
	p, err := u.packets.Next()
	if errors.Is(err, io.EOF) {
		u.packets = nil
		return nil
	}
	if err != nil {
		return err
	}
	if s.burst, err = s.tx.Append(s.burst[:0], p); err != nil {
		return err
	}
	if s.cfg.OnBurst != nil {
		p.Payload = slices.Clone(p.Payload)
		s.cfg.OnBurst(Burst{p, u.arrival(u.sent), len(s.burst)})
	}
	u.send(s.burst, s.now)
	u.sent += int64(max(s.period-len(s.burst), 0) + s.cfg.Gap)
	return nil
}

// Close does nothing: a Source holds only memory.
func (s *Source) Close() error { return nil }
