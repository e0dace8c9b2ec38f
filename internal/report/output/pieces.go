package output

import (
	"encoding/binary"
	"hash/crc32"
)

// A piece is the head of a message to an assembler, which Size bytes of payload follow
// if it is OK. It says where the payload belongs, so a dropped message is one more hole.
type piece struct {
	// Transfer numbers the user's transmissions of a file, and Index the pieces of one.
	Transfer, Index int64
	Seq, Modulus    int32
	Size            int32
	OK, Last        bool
	// Stream marks a payload that is no part of a file: a test payload, or one without
	// a sequence number.
	Stream bool
}

// A placer works out from one user's sequence numbers where each payload belongs.
type placer struct {
	last piece
	mark mark
	// sum is the checksum of the last good payload.
	sum uint32
}

// appendPiece appends the message for f, or nothing if f tells nothing new.
func (p *placer) appendPiece(dst []byte, f *frameRecord, c cadence) []byte {
	next := piece{
		Transfer: p.last.Transfer, Seq: int32(f.Seq), Modulus: int32(f.SeqModulus),
		OK: f.OK, Last: f.Last, Stream: f.Test || f.bits > 0 || f.SeqModulus <= 0,
	}
	now, steps, follows := mark{f.Seq, f.Seconds, f.OK}, 1, p.last.Transfer > 0
	if follows && f.SeqModulus > 0 {
		steps, follows = c.steps(p.mark, now, f.SeqModulus)
		follows = follows || f.OK && f.Seq > p.mark.seq // its place in the file holds, however soon it came
	}
	if follows && !f.OK {
		next.Stream = p.last.Stream // a ruined payload cannot show that it was a test
	}
	sum := crc32.ChecksumIEEE(f.Payload)
	switch again := follows && steps == 0; {
	case again && f.OK && !p.last.OK:
		next.Index = p.last.Index
	case again && (!f.OK || sum == p.sum):
		return dst
	case follows && !again && !p.last.Last && next.Stream == p.last.Stream:
		next.Index = p.last.Index + int64(steps)
	case !f.OK:
		return dst // it may be a false header; if not, the next good piece reveals it
	case next.Stream:
		next.Transfer++
	default:
		next.Transfer, next.Index = next.Transfer+1, int64(f.Seq)
	}
	if f.OK {
		next.Size = int32(len(f.Payload))
	}
	p.last, p.mark, p.sum = next, now, sum
	dst, _ = binary.Append(dst, le, &p.last) // it fails only on a type of no fixed size
	return append(dst, f.Payload[:next.Size]...)
}
