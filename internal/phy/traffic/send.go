package traffic

import (
	"context"
	"errors"
	"fmt"
	"io"

	"rxd/pipeline/burst"
	"rxd/radio"
)

// MaxGap is the longest gap between bursts, in samples.
const MaxGap = 1 << 30

// A Sender streams bursts with gaps.
type Sender struct {
	Transmitter burst.Transmitter
	// Gap is the number of zeros before each burst and after the last.
	Gap int
	// Sent, if set, is told of each burst once it is written, with the index of its
	// first sample and its length. It must not keep p.Payload. An error ends Send.
	Sent func(p burst.Packet, sample int64, samples int) error
}

// Send writes all the packets to sink, which it leaves open, in constant memory.
// It writes nothing if the transmitter refuses the first packet.
func (s Sender) Send(ctx context.Context, sink radio.Sink, packets *Packets) error {
	if s.Gap < 0 || s.Gap > MaxGap {
		return fmt.Errorf("gap of %d samples: it must be 0 to %d", s.Gap, MaxGap)
	}
	zeros := make([]complex64, min(s.Gap, 1<<14))
	var x []complex64
	for at := int64(s.Gap); ctx.Err() == nil; at += int64(len(x) + s.Gap) {
		p, err := packets.Next()
		if errors.Is(err, io.EOF) {
			return s.pause(ctx, sink, zeros)
		}
		if err != nil {
			return err
		}
		if x, err = s.Transmitter.Append(x[:0], p); err != nil {
			return err
		}
		if err := s.pause(ctx, sink, zeros); err != nil {
			return err
		}
		if err := sink.Write(ctx, x); err != nil {
			return err
		}
		if s.Sent != nil {
			if err := s.Sent(p, at, len(x)); err != nil {
				return err
			}
		}
	}
	return ctx.Err()
}

// pause writes one gap.
func (s Sender) pause(ctx context.Context, sink radio.Sink, zeros []complex64) error {
	for left := s.Gap; left > 0; left -= len(zeros) {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := sink.Write(ctx, zeros[:min(left, len(zeros))]); err != nil {
			return err
		}
	}
	return nil
}
