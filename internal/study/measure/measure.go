// Package measure counts what a link delivers: loss, bit errors, EVM and Eb/N0. It serves
// `rxd sim` and `rxd sweep` alike.
package measure

import (
	"cmp"
	"context"
	"crypto/sha256"
	"math"
	"slices"
	"sync"

	"rxd/internal/phy/traffic"
	"rxd/internal/study/results"
	"rxd/loopback"
	"rxd/pipeline"
	"rxd/pipeline/burst"
)

// Counts describes the bursts of one or more runs. The zero value is empty.
type Counts struct {
	// Sent bursts were expected, and Delivered of them came out with their exact payload.
	Sent, Delivered int64
	// Frames had a header, and FramesOK a payload that passed its CRC, whoever sent them.
	Frames, FramesOK int64
	// BER covers the test payloads of all frames, good or not, as in `rxd run`. A burst
	// without a header has no bits to count.
	BER results.Rate
	// These average the frames' own measurements, those in decibels as decibels.
	EbN0dB, SNRdB, EVMdB, CFOHz results.Mean
}

// Merge adds the counts of another run.
func (c *Counts) Merge(o Counts) {
	c.Sent, c.Delivered = c.Sent+o.Sent, c.Delivered+o.Delivered
	c.Frames, c.FramesOK = c.Frames+o.Frames, c.FramesOK+o.FramesOK
	c.BER.Merge(o.BER)
	c.EbN0dB.Merge(o.EbN0dB)
	c.SNRdB.Merge(o.SNRdB)
	c.EVMdB.Merge(o.EVMdB)
	c.CFOHz.Merge(o.CFOHz)
}

// Loss returns the bursts that were not delivered, among those sent.
func (c Counts) Loss() results.Rate { return results.Independent(max(c.Sent-c.Delivered, 0), c.Sent) }

// A Counter is a pipeline.Output that gathers Counts. The zero value is ready for use,
// and its methods are safe for concurrent use.
type Counter struct {
	mu      sync.Mutex
	counts  Counts
	awaited map[packetID]int
	checker traffic.Checker
}

// A packetID stands for a packet, so that lost ones take little memory.
type packetID struct {
	user    int
	payload [sha256.Size]byte
}

// Expect counts a packet as sent. It must come before the packet's frame.
func (c *Counter) Expect(p burst.Packet) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.awaited == nil {
		c.awaited = map[packetID]int{}
	}
	c.awaited[packetID{p.User, sha256.Sum256(p.Payload)}]++
	c.counts.Sent++
	// This teaches the checker the seed, which a badly damaged payload cannot.
	c.checker.Check(&burst.Frame{OK: true, Test: p.Test, User: p.User, Seq: p.Seq, Payload: p.Payload})
}

// Frame counts a frame, unless it is foreign.
func (c *Counter) Frame(f *pipeline.Frame) error {
	if f.Foreign != "" {
		return nil
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	n := &c.counts
	n.Frames++
	n.EbN0dB.Add(f.EbN0dB)
	n.SNRdB.Add(f.SNRdB)
	n.EVMdB.Add(f.EVMdB)
	n.CFOHz.Add(f.CFOHz)
	if wrong, known := c.checker.Check(&f.Frame); known {
		n.BER.Add(wrong, 8*len(f.Payload))
	}
	if !f.OK {
		return nil
	}
	n.FramesOK++
	if id := (packetID{f.User, sha256.Sum256(f.Payload)}); c.awaited[id] > 0 {
		n.Delivered++
		if c.awaited[id]--; c.awaited[id] == 0 {
			delete(c.awaited, id)
		}
	}
	return nil
}

// Gap does nothing.
func (*Counter) Gap(*pipeline.Gap) error { return nil }

// Tick does nothing.
func (*Counter) Tick(*pipeline.Tick) error { return nil }

// Counts returns the counts so far.
func (c *Counter) Counts() Counts {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.counts
}

// A Loopback is a simulated link.
type Loopback struct {
	// Transmitter makes the bursts; nil means one of Receiver.Waveform.
	Transmitter burst.Transmitter
	// Source describes packets and channel. Run sets its Bursts.
	Source loopback.SourceConfig
	// Receiver describes the pipeline. Run sets its Source and SourceRateHz. An Output
	// that it has gets every event too.
	Receiver pipeline.Config
}

// Run sends the given number of bursts, shared among the users, through the channel and
// the pipeline. All users send equally many, and any beyond that number are not counted
// as sent. If ctx ends, Run returns its error.
func (l Loopback) Run(ctx context.Context, bursts int) (counts Counts, err error) {
	if bursts < 1 {
		return Counts{}, nil
	}
	if l.Transmitter == nil {
		if l.Transmitter, err = l.Receiver.Waveform.NewTransmitter(); err != nil {
			return Counts{}, err
		}
	}
	var counter Counter
	users, onBurst := max(len(l.Source.Users), 1), l.Source.OnBurst
	sentBy := make([]int, users)
	l.Source.Bursts = (bursts + users - 1) / users
	l.Source.OnBurst = func(b loopback.Burst) {
		user := max(0, slices.IndexFunc(l.Source.Users, func(u loopback.User) bool { return u.ID == b.User }))
		if sentBy[user]*users+user < bursts {
			counter.Expect(b.Packet)
		}
		if sentBy[user]++; onBurst != nil {
			onBurst(b)
		}
	}
	if l.Receiver.Source, err = loopback.NewSource(l.Transmitter, l.Source); err != nil {
		return Counts{}, err
	}
	l.Receiver.SourceRateHz = l.Source.RateHz
	if other := l.Receiver.Output; other != nil {
		l.Receiver.Output = both{&counter, other}
	} else {
		l.Receiver.Output = &counter
	}
	err = pipeline.Run(ctx, l.Receiver)
	return counter.Counts(), cmp.Or(err, ctx.Err()) // A pipeline that is stopped returns nil.
}

// both gives frames to a Counter, and every event to another output.
type both struct {
	counter *Counter
	pipeline.Output
}

func (b both) Frame(f *pipeline.Frame) error { return cmp.Or(b.counter.Frame(f), b.Output.Frame(f)) }

// EbN0OverSNRdB returns how far Eb/N0 lies above the SNR in the whole sample rate, for a
// burst of so many samples, when all its energy is charged to its payload.
func EbN0OverSNRdB(samples, payloadBytes int) float64 {
	return 10 * math.Log10(float64(samples)/float64(8*payloadBytes))
}

// ProfileTitle returns a profile's name as a legend prints it.
func ProfileTitle(name string) string {
	return cmp.Or(map[string]string{
		"oprfb": "OPRFB", "oqam": "OQAM", "ofdm": "CP-OFDM", "oprfb-uplink": "OPRFB uplink", "gnuradio": "GNU Radio's OFDM",
	}[name], name)
}
