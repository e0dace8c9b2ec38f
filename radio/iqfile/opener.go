package iqfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"rxd/radio"
)

// An opener finds out what kind of recording a path holds.
type opener struct {
	given description
	loop  bool
	files *fileSet
	warn  warner
	// sequential is set if the samples come from a pipe or a decompressor.
	sequential bool
}

func (o *opener) open(path string) (*stream, error) {
	plain, _ := splitCompression(path)
	base, ext := splitExt(plain)
	switch {
	case path == "-":
	case ext == metaExt:
		return o.openPair(path, "")
	case ext == collectionExt:
		return nil, errors.New("a SigMF collection only lists recordings: name one of them")
	case !exists(path):
		if ext == archiveExt {
			plain = base
		}
		if meta := findFile(plain + metaExt); meta != "" {
			return o.openPair(meta, "")
		}
	case ext == detachedExt:
		if data := findFile(base); data != "" && data != "-" {
			return o.open(data)
		}
		return nil, fmt.Errorf("it holds only headers: put %s, which holds the samples, beside it", filepath.Base(base))
	case ext == dataExt:
		if meta := findFile(base + metaExt); meta != "" {
			return o.openPair(meta, path)
		}
	case o.isDataset(plain, base+metaExt):
		return o.openPair(base+metaExt, path)
	}

	f, in, err := o.openData(path)
	if err != nil {
		return nil, err
	}
	named := parseName(path)
	in.impatient = f.size == unknownSize && cmp.Or(o.given.format, named.format) != 0
	if headers := o.detachedHeaders(path); headers != nil && !isMetaSink(in) {
		return o.playMetaSink(headers, in, named)
	}
	for _, c := range containers {
		if c.recognise(in) {
			return c.open(o, in, named)
		}
	}
	if isTar(in) {
		return o.openArchive(f, in, path)
	}
	if err := refuseForeign(in); err != nil {
		return nil, err
	}
	switch {
	case ext == sdriqExt:
		return o.openSDRiq(in, named)
	case o.given.format != 0:
	case ext == ".wav":
		return nil, brokenHeader(in, "it has no WAV header (RIFF or RF64, then WAVE)")
	case ext == ".npy":
		return nil, brokenHeader(in, "it has no numpy header")
	case ext == archiveExt:
		return nil, brokenHeader(in, "it is not a tar file, as a SigMF archive must be")
	case named.format != 0:
	case ext == dataExt:
		return nil, &FormatError{fmt.Sprintf("%s, which describes it, is missing", filepath.Base(base)+metaExt)}
	case path == "-":
		return nil, brokenHeader(in, "raw samples do not tell their format")
	default:
		return nil, brokenHeader(in, "it has no known header, and its name does not tell its format")
	}
	if ext == ".c8" || ext == ".c16" {
		named = o.readSidecar(base).or(named)
	}
	return o.play(&dataset{in: in, channels: 1}, description{}, named), nil
}

// brokenHeader returns the error that hid the header, if any, and else a FormatError.
func brokenHeader(in *input, reason string) error {
	if _, err := io.CopyN(io.Discard, in, tarBlock); err != nil && !errors.Is(err, io.EOF) {
		return err
	}
	return &FormatError{reason}
}

// openData opens the file that holds the samples.
func (o *opener) openData(path string) (*file, *input, error) {
	f, err := o.files.open(path)
	if err != nil {
		return nil, nil, err
	}
	if o.loop && f.size == unknownSize {
		return nil, nil, errors.New("a pipe cannot be repeated: save it to a file first")
	}
	o.files.setData(f)
	in, err := decompressed(f.input(), path, o.warn)
	if err != nil {
		return nil, nil, err
	}
	o.sequential = in.random == nil
	return f, in, nil
}

// play returns d as a stream, described by the options, then its metadata, then its name.
func (o *opener) play(d *dataset, stated, named description) *stream {
	all := o.given.or(stated).or(named)
	if stated.format != 0 && all.format != stated.format {
		o.warn.printf("reading it as %s, though its metadata says %s", all.format, stated.format)
	}
	if stated.rateHz != 0 && all.rateHz != stated.rateHz {
		o.warn.printf("taking the rate for %.10g Hz, though its metadata says %.10g Hz", all.rateHz, stated.rateHz)
	}
	d.sampleSize, d.warn = all.format.Size(), o.warn
	return &stream{description: all, sampleReader: d, length: d.length(d.in.remaining())}
}

// readMetadata parses the metadata file at path.
func (o *opener) readMetadata(path string, files *fileSet, warn warner) (*metadata, error) {
	f, err := files.open(path)
	if err != nil {
		return nil, err
	}
	in, err := decompressed(f.input(), path, warn)
	if err != nil {
		return nil, err
	}
	return parseMetadata(in, o.given, warn)
}

// isDataset reports whether metaPath describes the file at path, which is not named
// as SigMF data.
func (o *opener) isDataset(path, metaPath string) bool {
	if !exists(metaPath) {
		return false
	}
	var files fileSet
	defer files.close()
	m, err := o.readMetadata(metaPath, &files, nil)
	return err == nil && strings.EqualFold(m.dataset, filepath.Base(path))
}

// openPair opens a SigMF recording. dataPath is "" if the user named the metadata.
func (o *opener) openPair(metaPath, dataPath string) (*stream, error) {
	m, err := o.readMetadata(metaPath, o.files, o.warn)
	if err != nil {
		if dataPath != "" {
			err = fmt.Errorf("%s: %w", filepath.Base(metaPath), err)
		}
		return nil, err
	}
	if dataPath == "" {
		want := filepath.Join(filepath.Dir(metaPath), m.dataName(filepath.Base(metaPath)))
		if dataPath = findFile(want); dataPath == "" {
			return nil, fmt.Errorf("its samples are missing: put %s beside it", filepath.Base(want))
		}
		if dataPath == "-" {
			dataPath = "./-"
		}
	}
	_, in, err := o.openData(dataPath)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", filepath.Base(dataPath), err)
	}
	return o.playSigMF(m, in, dataPath)
}

// playSigMF plays the dataset in, from the file called name.
func (o *opener) playSigMF(m *metadata, in *input, name string) (*stream, error) {
	samples, err := in.withoutLast(m.trailingBytes)
	if err != nil {
		return nil, err
	}
	if m.channels > 1 {
		o.warn.printf("it has %d channels; reading the first", m.channels)
	}
	d := &dataset{in: samples, channels: m.channels, boundaries: m.boundaries}
	if m.sha512 != "" && in.random != nil && in.remaining() <= maxHashedBytes && o.warn != nil {
		whole := in.section(0, in.remaining())
		d.atEnd = func() { checkSHA512(whole, m.sha512, o.warn) }
	}
	return o.play(d, m.description, parseName(name)), nil
}

// openWAV plays a WAV file.
func (o *opener) openWAV(in *input, named description) (*stream, error) {
	stated, samples, err := readWAV(in, o.warn)
	if err != nil {
		return nil, err
	}
	if named.freqHz >= 1<<32 {
		stated.freqHz = 0 // the header's 32 bits cannot hold it
	}
	d := &dataset{in: samples, channels: 1}
	// WAV centres 8-bit samples on 128, not 127.5: with the top bit flipped they are CS8.
	flipped := stated.format == radio.CU8 && o.given.format == 0
	if flipped {
		stated.format, d.convert = radio.CS8, flipSigns
	}
	s := o.play(d, stated, named)
	s.origin.SignsFlipped = flipped
	return s, nil
}

// readSidecar reads the text file that a PortaPack writes beside its samples.
func (o *opener) readSidecar(base string) description {
	path := findFile(base + ".TXT")
	if path == "" {
		return description{}
	}
	f, err := o.files.open(path)
	if err != nil {
		o.warn.printf("ignoring %s: %v", filepath.Base(path), err)
		return description{}
	}
	return parseSidecar(f.input(), o.warn.about(filepath.Base(path)))
}
