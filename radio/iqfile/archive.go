package iqfile

import (
	"archive/tar"
	"cmp"
	"errors"
	"fmt"
	"io"
	"path"
	"strings"

	"rxd/radio"
)

const (
	tarBlock = 512
	// maxMembers bounds the files in an archive, and so the memory for its index.
	maxMembers = 1 << 14
)

func isTar(in *input) bool {
	const magicAt, magic = 257, "ustar"
	start := in.glance(magicAt + len(magic))
	return len(start) > magicAt && string(start[magicAt:]) == magic
}

// An archive plays the recordings in a SigMF archive in turn, with a gap between two.
type archive struct {
	opener *opener
	// described holds the metadata by the key of its data file, and sizes the size of
	// every file that has been passed.
	described  map[string]*metadata
	sizes      map[string]int64
	boundaries int // in all of described
	members    int // passed in this walk

	in             *input
	tar            *tar.Reader
	first, current *stream
}

func memberKey(name string) string { return strings.ToLower(path.Clean(name)) }

// openArchive plays in, the content of f. Metadata may come after its data, so a file
// is walked twice; a pipe must have the metadata first.
func (o *opener) openArchive(f *file, in *input, name string) (*stream, error) {
	a := &archive{opener: o, described: map[string]*metadata{}, sizes: map[string]int64{}}
	a.walk(in)
	if f.size != unknownSize {
		if err := a.index(); err != nil {
			return nil, err
		}
		again, err := decompressed(f.input(), name, nil)
		if err != nil {
			return nil, err
		}
		a.walk(again)
	}
	_, err := a.advance()
	switch {
	case err == nil:
		return &stream{description: a.first.description, sampleReader: a, length: a.length()}, nil
	case !errors.Is(err, io.EOF):
		return nil, err
	case len(a.described) == 0:
		return nil, errors.New("the archive holds no SigMF recording: there is no .sigmf-meta file with samples")
	case f.size == unknownSize:
		return nil, errors.New("no samples follow the metadata in the archive: save it to a file, which may be in any order")
	}
	return nil, errors.New("the archive holds SigMF metadata but not its data file")
}

func (a *archive) walk(in *input) { a.in, a.tar, a.members = in, tar.NewReader(in), 0 }

func (a *archive) index() error {
	var last string
	for start := int64(0); ; start = a.in.pos {
		h, err := a.nextMember()
		if errors.Is(err, io.EOF) {
			a.sizes[last] = min(a.sizes[last], a.in.pos-start) // the archive may be cut short
			return nil
		} else if err != nil {
			return err
		}
		last = memberKey(h.Name)
	}
}

// length returns the samples in the archive, or 0 if it has not been indexed.
func (a *archive) length() (samples int64) {
	if a.opener.files.dataFile().size == unknownSize {
		return 0
	}
	for key, m := range a.described {
		if a.fits(m, key) {
			d := dataset{sampleSize: a.first.format.Size(), channels: m.channels, boundaries: m.boundaries}
			samples += d.length(max(a.sizes[key]-m.trailingBytes, 0))
		}
	}
	return samples
}

// fits reports whether a recording can continue the stream of the first one.
func (a *archive) fits(m *metadata, name string) bool {
	d := a.opener.given.or(m.description).or(parseName(name))
	return d.format == a.first.format && d.rateHz == a.first.rateHz
}

// nextMember moves to the next plain file, and takes note of it if it is new.
func (a *archive) nextMember() (*tar.Header, error) {
	for {
		h, err := a.tar.Next()
		switch a.members++; {
		case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
			// A decompressor checks its sum at the very end.
			return nil, cmp.Or(a.in.skip(maxWithheld), io.EOF)
		case err != nil && !errors.Is(err, tar.ErrInsecurePath): // nothing is unpacked
			return nil, fmt.Errorf("the archive is broken (%w): get a fresh copy", err)
		case a.members > maxMembers || len(h.Name) > 4096:
			return nil, fmt.Errorf("the archive has more than %d files, or an absurd name: unpack it with tar", maxMembers)
		case !h.FileInfo().Mode().IsRegular() || h.Typeflag == tar.TypeLink,
			strings.HasPrefix(path.Base(h.Name), "._"): // macOS keeps attributes in these
			continue
		}
		key := memberKey(h.Name)
		if _, seen := a.sizes[key]; seen {
			return h, nil
		}
		a.sizes[key] = h.Size
		if _, ext := splitExt(key); ext == metaExt {
			return h, a.describe(h.Name)
		}
		return h, nil
	}
}

func (a *archive) describe(name string) error {
	m, err := parseMetadata(a.tar, a.opener.given, a.opener.warn)
	if errors.Is(err, errNoSamples) {
		return nil
	} else if err != nil {
		return fmt.Errorf("%.200q: %w", name, err)
	}
	if a.boundaries += len(m.boundaries); a.boundaries > maxCaptures {
		return fmt.Errorf("the archive has more captures than the limit of %d: unpack it with tar", maxCaptures)
	}
	a.described[memberKey(path.Join(path.Dir(name), m.dataName(path.Base(name))))] = m
	return nil
}

// advance moves to the next recording that can be played, and returns its name.
func (a *archive) advance() (string, error) {
	for {
		h, err := a.nextMember()
		if err != nil {
			return "", err
		}
		m := a.described[memberKey(h.Name)]
		switch _, ext := splitExt(h.Name); {
		case m == nil && ext == dataExt:
			a.opener.warn.printf("skipping %.200q, whose metadata is missing or comes after it in a pipe", h.Name)
		case m == nil:
		case a.first != nil && !a.fits(m, h.Name):
			a.opener.warn.printf("skipping %.200q, which differs from the first recording in format or rate; "+
				"unpack the archive with tar to play it", h.Name)
		default:
			a.current, err = a.opener.playSigMF(m, a.content(h), h.Name)
			a.first = cmp.Or(a.first, a.current)
			return h.Name, err
		}
	}
}

// content returns the bytes of the member that has just been reached.
func (a *archive) content(h *tar.Header) *input {
	sparse := h.Typeflag == tar.TypeGNUSparse
	for key := range h.PAXRecords {
		sparse = sparse || strings.HasPrefix(key, "GNU.sparse.")
	}
	if a.in.random != nil && !sparse && h.Size <= a.in.remaining() {
		return a.in.section(0, h.Size)
	}
	return sequentialInput(&unpacker{src: a.tar, kind: "archive", warn: a.opener.warn})
}

func (a *archive) read(p []byte) (int, error) {
	n, err := a.current.read(p)
	if !errors.Is(err, io.EOF) {
		return n, err
	}
	name, err := a.advance()
	if err != nil {
		return 0, err
	}
	return 0, &radio.Gap{Cause: radio.CauseCapture, Detail: fmt.Sprintf("the recording %.200q begins", path.Base(name))}
}
