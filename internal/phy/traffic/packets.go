package traffic

import (
	"bufio"
	"errors"
	"fmt"
	"io"

	"rxd/pipeline/burst"
)

// MaxPayload bounds a packet's size in bytes. Waveforms have lower limits of their own.
const MaxPayload = 1 << 16

// ErrEmpty is the error of a file with no bytes to send.
var ErrEmpty = errors.New("the payload is empty: give at least one byte to send")

// Packets is a sequence of packets with rising sequence numbers.
type Packets struct {
	next burst.Packet
	left int // test packets still to come; negative if endless
	seed uint32
	file *bufio.Reader
}

// TestPackets returns count test payloads of size bytes, or endless ones if count is 0.
// They take Mod, FEC, User and the first Seq from like.
func TestPackets(like burst.Packet, size, count int, seed uint32) (*Packets, error) {
	if count < 0 {
		return nil, fmt.Errorf("%d bursts: the number cannot be negative", count)
	}
	s, err := newPackets(like, size)
	if err != nil {
		return nil, err
	}
	s.next.Test, s.seed, s.left = true, seed, count
	if count == 0 {
		s.left = -1
	}
	return s, nil
}

// FilePackets returns the bytes of r, size at a time, with Last set on the final packet.
// They take Mod, FEC, User and the first Seq from like.
func FilePackets(like burst.Packet, size int, r io.Reader) (*Packets, error) {
	s, err := newPackets(like, size)
	if err != nil {
		return nil, err
	}
	s.file = bufio.NewReader(r)
	return s, nil
}

func newPackets(like burst.Packet, size int) (*Packets, error) {
	if size < 1 || size > MaxPayload {
		return nil, fmt.Errorf("payload of %d bytes: the size must be at least 1 and no waveform takes over %d", size, MaxPayload)
	}
	like.Payload, like.Test, like.Last = make([]byte, size), false, false
	return &Packets{next: like}, nil
}

// Next returns the next packet, whose payload is valid until the next call, or io.EOF.
func (s *Packets) Next() (burst.Packet, error) {
	p := s.next
	switch {
	case s.file != nil:
		if err := s.read(&p); err != nil {
			return burst.Packet{}, err
		}
	case s.left == 0:
		return burst.Packet{}, io.EOF
	default:
		s.left = max(s.left-1, -1)
		Fill(p.Payload, s.seed, p.User, p.Seq)
	}
	s.next.Seq++
	return p, nil
}

// read fills p from the file, and looks one byte ahead to see whether p is the last.
func (s *Packets) read(p *burst.Packet) error {
	n, err := io.ReadFull(s.file, p.Payload)
	if err == nil {
		_, err = s.file.Peek(1)
	} else if n > 0 && err == io.ErrUnexpectedEOF { //nolint:errorlint // ReadFull's own; a wrapped one is the reader's fault
		err = io.EOF
	}
	switch {
	case err == nil:
	case !errors.Is(err, io.EOF):
		return fmt.Errorf("reading the payload: %w", err)
	case n == 0:
		return ErrEmpty
	default:
		p.Payload, p.Last, s.file = p.Payload[:n], true, nil
	}
	return nil
}
