package output

import "fmt"

// The summary lists up to reportedRuns runs of missing pieces, and a sentence listedRuns.
const (
	reportedRuns = 1000
	listedRuns   = 8
)

// A payloadReport says what a payloads file holds and lacks.
type payloadReport struct {
	User  int    `json:"user"`
	Path  string `json:"path"`
	Bytes int64  `json:"bytes"`
	// Files counts the transfers that lie end to end, and Repeats those that only mended one.
	Files         int64 `json:"files"`
	Repeats       int64 `json:"repeats,omitzero"`
	Pieces        int64 `json:"pieces"`
	PiecesMissing int64 `json:"pieces_missing"`
	// OpenEnded is set if no header marked a file's last piece.
	OpenEnded bool         `json:"open_ended,omitzero"`
	Complete  bool         `json:"complete"`
	Missing   []missingRun `json:"missing,omitempty"`
}

// A missingRun is a run of missing pieces, both sequence numbers included. It belongs at
// Offset in the file, where Bytes zeros stand for it if its size is known.
type missingRun struct {
	FirstSeq int64 `json:"first_seq"`
	LastSeq  int64 `json:"last_seq"`
	Offset   int64 `json:"offset"`
	Bytes    int64 `json:"bytes,omitzero"`
}

func (r *payloadReport) add(t *transfer) {
	r.Files += count(!t.stream)
	r.Bytes += t.size
	r.Pieces += t.received
	r.OpenEnded = r.OpenEnded || !t.ended && !t.stream
	if t.modulus == 0 {
		return
	}
	r.PiecesMissing += t.announced - t.received
	holes := t.holes
	if t.announced > t.count {
		holes = append(holes, hole{first: t.count, end: t.announced, offset: t.size})
	}
	seq := func(index int64) int64 { return ((t.firstSeq+index)%t.modulus + t.modulus) % t.modulus }
	for _, h := range holes[:min(len(holes), reportedRuns-len(r.Missing))] {
		r.Missing = append(r.Missing, missingRun{seq(h.first), seq(h.end - 1), t.start + h.offset, h.bytes})
	}
}

func (r payloadReport) String() string {
	var p phrases
	p.add("%s: %s in %s", printable(r.Path), plural(r.Bytes, "byte"), plural(r.Pieces, "piece"))
	if r.Files > 1 {
		p.add("%d files end to end", r.Files)
	}
	if r.Complete {
		p.add("complete")
	}
	if r.PiecesMissing > 0 {
		var runs phrases
		for _, m := range r.Missing[:min(len(r.Missing), listedRuns)] {
			runs = append(runs, m.String())
		}
		if len(r.Missing) > listedRuns {
			runs.add("and more")
		}
		p.add("%d missing: %s", r.PiecesMissing, runs)
	}
	if r.OpenEnded {
		return p.String() + "; no frame marked the end, so more may be missing"
	}
	return p.String()
}

func (m missingRun) String() string {
	text := fmt.Sprint("seq ", m.FirstSeq)
	if m.LastSeq != m.FirstSeq {
		text += fmt.Sprint("-", m.LastSeq)
	}
	if m.Bytes == 0 {
		return fmt.Sprintf("%s (at byte %d)", text, m.Offset)
	}
	return fmt.Sprintf("%s (bytes %d-%d)", text, m.Offset, m.Offset+m.Bytes-1)
}
