package output

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"io"
	"os"
	"slices"
	"sort"
)

const (
	// maxHoles is the most runs of missing pieces that a transfer remembers.
	maxHoles = 1 << 14
	// maxTransfers is how many transfers stay open to repair.
	maxTransfers = 8
)

// A hole is a run of missing pieces, from index first up to but without end.
type hole struct {
	first, end int64
	// offset is where it lies in the transfer, and bytes how many zeros stand for it.
	offset, bytes int64
}

// A transfer is one transmission of a file, as far as it has been written.
type transfer struct {
	id int64
	// start and size place it in the output.
	start, size int64
	// firstSeq is the sequence number of piece 0.
	firstSeq, modulus int64
	// pieceSize is the size of the first piece that came. While regular is set,
	// piece i lies at i·pieceSize, and a missing one leaves room for itself.
	pieceSize int64
	regular   bool
	// lone is set if all that came is the final piece of several, which may be short
	// and so does not give the size of the others.
	lone   bool
	stream bool
	// count pieces lie behind, received or missing. Headers have told of announced
	// pieces, and if ended is set there are no more than those.
	count, announced int64
	ended            bool
	received         int64
	holes            []hole
}

func (t *transfer) has(index int64) bool {
	i := sort.Search(len(t.holes), func(i int) bool { return t.holes[i].end > index })
	return index < t.count && (i == len(t.holes) || index < t.holes[i].first)
}

// short reports whether the last piece written is smaller than the others.
func (t *transfer) short() bool { return t.size != t.count*t.pieceSize }

// excludes reports whether t is known to end before o does.
func (t *transfer) excludes(o *transfer) bool {
	return (t.ended || t.short()) && o.announced > t.announced
}

// read fetches a piece of a regular or lone transfer into buf, which holds pieceSize bytes.
func (t *transfer) read(buf []byte, f *os.File, index int64) ([]byte, error) {
	if t.lone {
		index = 0
	}
	buf = buf[:min(t.pieceSize, t.size-index*t.pieceSize)]
	_, err := f.ReadAt(buf, t.start+index*t.pieceSize)
	return buf, err
}

// An assembler writes one user's payloads to a file, one transfer after another. When a
// transfer turns out to repeat the one before it, it mends that one and is taken back.
// A pipe or device gets the good payloads as they come, with neither holes nor repairs.
type assembler struct {
	file      *os.File
	w         *bufio.Writer
	seekable  bool
	transfers []*transfer
	report    payloadReport
}

func newAssembler(f *os.File, user int) *assembler {
	info, err := f.Stat()
	return &assembler{
		file: f, w: bufio.NewWriterSize(f, batchBytes), seekable: err == nil && info.Mode().IsRegular(),
		report: payloadReport{User: user, Path: f.Name()},
	}
}

// Write takes whole messages from a placer.
func (a *assembler) Write(messages []byte) (int, error) {
	for rest := messages; len(rest) > 0; {
		var p piece
		n, err := binary.Decode(rest, le, &p)
		if err != nil {
			return 0, err
		}
		rest = rest[n:]
		if err := a.add(p, rest[:p.Size]); err != nil {
			return 0, err
		}
		rest = rest[p.Size:]
	}
	return len(messages), a.w.Flush()
}

func (a *assembler) newest() *transfer { return a.transfers[len(a.transfers)-1] }

func (a *assembler) add(p piece, payload []byte) error {
	if len(a.transfers) == 0 || a.newest().id != p.Transfer {
		if err := a.begin(p); err != nil {
			return err
		}
	}
	t := a.newest()
	t.announced, t.ended = p.Index+1, p.Last
	if !p.OK {
		return nil
	}
	size := int64(len(payload))
	if t.received == 0 {
		t.pieceSize, t.lone = size, t.regular && p.Last && p.Index > 0
	}
	if size > t.pieceSize || t.short() || t.lone {
		t.regular = false
	}
	if err := a.skip(t, p.Index); err != nil {
		return err
	}
	t.count++
	t.received++
	t.size += size
	_, err := a.w.Write(payload)
	return err
}

// skip leaves a hole up to the given piece.
func (a *assembler) skip(t *transfer, index int64) error {
	if index <= t.count {
		return nil
	}
	h := hole{first: t.count, end: index, offset: t.size}
	t.count = index
	if len(t.holes) == maxHoles {
		t.regular = false
		return nil
	}
	if t.regular {
		h.bytes = (h.end - h.first) * t.pieceSize
	}
	t.holes = append(t.holes, h)
	if h.bytes == 0 {
		return nil
	}
	t.size += h.bytes
	if err := a.w.Flush(); err != nil {
		return err
	}
	_, err := a.file.Seek(h.bytes, io.SeekCurrent)
	return err
}

func (a *assembler) begin(p piece) error {
	if err := a.mend(); err != nil {
		return err
	}
	t := &transfer{
		id: p.Transfer, firstSeq: int64(p.Seq) - p.Index, modulus: int64(p.Modulus),
		stream: p.Stream, regular: a.seekable && !p.Stream,
	}
	if len(a.transfers) > 0 {
		t.start = a.newest().start + a.newest().size
	}
	if len(a.transfers) == maxTransfers {
		a.report.add(a.transfers[0])
		a.transfers = slices.Delete(a.transfers, 0, 1)
	}
	a.transfers = append(a.transfers, t)
	return nil
}

// mend folds the newest transfer into those before it, for as long as it repeats them.
func (a *assembler) mend() error {
	if err := a.w.Flush(); err != nil {
		return err
	}
	for n := len(a.transfers); n >= 2; n-- {
		old, repeat := a.transfers[n-2], a.transfers[n-1]
		same, err := a.same(old, repeat)
		if !same || err != nil {
			return err
		}
		if !repeat.lone {
			if err := a.merge(old, repeat); err != nil {
				return err
			}
		}
		if err := a.file.Truncate(old.start + old.size); err != nil {
			return err
		}
		if _, err := a.file.Seek(0, io.SeekEnd); err != nil {
			return err
		}
		a.transfers = a.transfers[:n-1]
		a.report.Repeats++
	}
	return nil
}

// same reports whether two transfers share a piece, and differ in none.
func (a *assembler) same(s, t *transfer) (bool, error) {
	if !s.regular && !s.lone || !t.regular && !t.lone || s.excludes(t) || t.excludes(s) ||
		s.regular && t.regular && s.pieceSize != t.pieceSize {
		return false, nil
	}
	shared := false
	bufS, bufT := make([]byte, s.pieceSize), make([]byte, t.pieceSize)
	for i := range min(s.count, t.count) {
		if !s.has(i) || !t.has(i) {
			continue
		}
		x, err := s.read(bufS, a.file, i)
		if err != nil {
			return false, err
		}
		y, err := t.read(bufT, a.file, i)
		if err != nil || !bytes.Equal(x, y) {
			return false, err
		}
		shared = true
	}
	return shared, nil
}

// merge gives old the pieces that only repeat has. Where old grows, it overwrites only
// pieces of repeat that have been read already.
func (a *assembler) merge(old, repeat *transfer) error {
	if old.lone { // repeat has that piece too, and knows where it belongs
		old.lone, old.regular, old.pieceSize = false, true, repeat.pieceSize
		old.count, old.received, old.size = 0, 0, 0
	}
	count, buf := max(old.count, repeat.count), make([]byte, old.pieceSize)
	var holes []hole
	for i := range count {
		var err error
		switch {
		case old.has(i):
			continue
		case repeat.has(i):
			old.received++
			var payload []byte
			if payload, err = repeat.read(buf, a.file, i); err == nil {
				_, err = a.file.WriteAt(payload, old.start+i*old.pieceSize)
			}
		default:
			if len(holes) == 0 || holes[len(holes)-1].end != i {
				holes = append(holes, hole{first: i, offset: i * old.pieceSize})
			}
			holes[len(holes)-1].end = i + 1
			holes[len(holes)-1].bytes += old.pieceSize
			if i >= old.count {
				clear(buf)
				_, err = a.file.WriteAt(buf, old.start+i*old.pieceSize)
			}
		}
		if err != nil {
			return err
		}
	}
	old.holes, old.count, old.size = holes, count, max(old.size, repeat.size)
	old.announced, old.ended = max(old.announced, repeat.announced), old.ended || repeat.ended
	return nil
}

// finish completes the file and the report.
func (a *assembler) finish() error {
	err := a.mend()
	for _, t := range a.transfers {
		a.report.add(t)
	}
	a.report.Complete = a.report.Pieces > 0 && a.report.PiecesMissing == 0 && !a.report.OpenEnded
	if closeErr := a.file.Close(); err == nil {
		err = closeErr
	}
	return err
}
