package sweep

import (
	"context"
	"math/bits"

	"rxd/internal/phy/traffic"
	"rxd/internal/study/measure"
	"rxd/pipeline"
	"rxd/pipeline/burst"
	"rxd/radio"
)

// LeastBatchBytes is the shortest test payload that holds its whole seed.
const LeastBatchBytes = 4

// A Batch is the bursts that are transmitted for one point. Their test payloads have a seed
// that no other point has, so a burst that comes late, or from another transmitter, is never
// credited to this one.
type Batch struct {
	Payload
	User, Bursts int
	Seed         uint32

	counter measure.Counter
	// Only hear changes these. An illegible frame has a header that fits, and a payload too
	// damaged to tell its seed.
	illegible measure.Counter
	strays    int
	checker   traffic.Checker
	buf       []byte
}

// PointSeed returns the seed of a point's batch. That of no point is the sweep's own, which
// an `rxd tx` nearby may be using.
func PointSeed(sweep uint32, point int) uint32 {
	const stride = 0x9e3779b9 // odd, so the multiples differ, and far from the seeds that people type
	return sweep + stride*uint32(point+1)
}

// Send writes the bursts to sink with gaps of so many samples, and tells sent of each.
func (b *Batch) Send(ctx context.Context, tx burst.Transmitter, gap int, sink radio.Sink, sent func(share float64)) error {
	packets, err := traffic.TestPackets(burst.Packet{Mod: b.Mod, FEC: b.FEC, User: b.User}, b.Bytes, b.Bursts, b.Seed)
	if err != nil {
		return err
	}
	sender := traffic.Sender{Transmitter: countingTransmitter{tx, &b.counter}, Gap: gap, Sent: func(p burst.Packet, _ int64, _ int) error {
		sent(float64(p.Seq+1) / float64(b.Bursts))
		return nil
	}}
	return sender.Send(ctx, sink, packets)
}

// A countingTransmitter tells a counter of each packet before it can be heard.
type countingTransmitter struct {
	burst.Transmitter
	counter *measure.Counter
}

func (a countingTransmitter) Append(dst []complex64, p burst.Packet) ([]complex64, error) {
	a.counter.Expect(p)
	return a.Transmitter.Append(dst, p)
}

// Complete reports whether every burst has been delivered.
func (b *Batch) Complete() bool { return b.counter.Counts().Delivered == int64(b.Bursts) }

// hear counts f if it is one of the batch. A good frame must have the very payload, and a
// damaged one must resemble it more than any other seed's.
func (b *Batch) hear(f *pipeline.Frame) error {
	if f.User == b.User && f.Length == b.Bytes && f.Seq < b.Bursts {
		nearest := b.distance(&f.Frame)
		switch wrong, known := b.checker.Check(&f.Frame); {
		case f.OK && nearest == 0, !f.OK && known && wrong >= nearest:
			return b.counter.Frame(f)
		case !f.OK && !known:
			return b.illegible.Frame(f)
		}
	}
	b.strays++
	return nil
}

// counts takes the illegible frames for the batch's own, unless others were heard too.
func (b *Batch) counts() measure.Counts {
	c := b.counter.Counts()
	if b.strays == 0 {
		c.Merge(b.illegible.Counts())
	}
	return c
}

// distance returns the wrong bits in f, against the nearest burst with its sequence number.
func (b *Batch) distance(f *burst.Frame) int {
	b.buf = append(b.buf[:0], f.Payload...)
	least, stride := 8*len(f.Payload), f.SeqModulus
	if stride <= 0 {
		stride = 1
	}
	for seq := f.Seq; seq < b.Bursts && least > 0; seq += stride {
		traffic.Fill(b.buf, b.Seed, b.User, seq)
		wrong := 0
		for i, sent := range b.buf {
			wrong += bits.OnesCount8(sent ^ f.Payload[i])
		}
		least = min(least, wrong)
	}
	return least
}
