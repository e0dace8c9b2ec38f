package iqfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"rxd/internal/fileio/textfile"
)

const (
	// textGlance is how much of a file's start must be text for the file to be taken for it.
	textGlance = 1024
	// maxXMLHeader is how far the end of an XML header is looked for.
	maxXMLHeader = inputBuffer

	// separators stand between the numbers of a table.
	separators = " \t,;\"()"

	matlabRecipe = `convert it in MATLAB or Octave, with x for its variable: ` +
		`load('FILE'); f = fopen('iq.cf32','w'); fwrite(f, [real(x(:)) imag(x(:))].', 'float32'); fclose(f);`
	soundRecipe = "convert it with: sox FILE iq.wav"
)

// foreignKinds are files that hold no plain samples, and would play as noise.
var foreignKinds = [...]struct{ magic, kind, cure string }{
	{"MATLAB ", "a MATLAB file", matlabRecipe},
	{"Octave-1-", "an Octave or MATLAB file", matlabRecipe},
	{"# Created by Octave", "an Octave or MATLAB file in text", matlabRecipe},
	{"\x89HDF\r\n\x1a\n", "an HDF5 file", `convert it, with x for its dataset: ` +
		`python3 -c "import h5py, numpy; numpy.save('iq.npy', h5py.File('FILE')['x'])"`},
	{"fLaC\x00", "a FLAC file", soundRecipe},
	{"riff\x2e\x91\xcf\x11", "a Wave64 file", soundRecipe},
	{"ZIQ_", "SatDump's ZIQ", "record cs8, cs16 or cf32 instead"},
	{"BLUEEEEI", "a MIDAS BLUE file", "cut off its header with: tail -c +513 FILE > iq.bin"},
	{"\xd4\xc3\xb2\xa1\x02\x00", "a pcap file of packets", "name a recording of I and Q instead"},
}

// refuseForeign names a file that is known not to hold plain samples, and how to convert it.
func refuseForeign(in *input) error {
	for _, f := range foreignKinds {
		if in.begins(f.magic) {
			return fmt.Errorf("it is %s, which is not read: %s", f.kind, f.cure)
		}
	}
	start := in.glance(textGlance)
	if isMATLAB4(start) {
		return errors.New("it is a MATLAB file, which is not read: " + matlabRecipe)
	}
	text, _ := io.ReadAll(textfile.NewReader(bytes.NewReader(start))) // it is in memory
	if isXML(text) {
		return refuseXML(in.glance(maxXMLHeader))
	}
	if !printable(text) {
		return nil
	}
	if recipe := tableRecipe(string(text), bytes.IndexByte(start, 0) >= 0); recipe != "" {
		return errors.New("it holds numbers as text, which is not read: convert it with: " + recipe)
	}
	if hasLines(text) {
		return fmt.Errorf("it is text, and no plain table of numbers (it begins %.24q): name a recording, or leave only columns of I and Q in it", text)
	}
	return nil
}

// isMATLAB4 knows the oldest format, which has no magic. Five 32-bit numbers (the type,
// rows, columns, whether it is complex, and the length of the name) precede a variable's name.
func isMATLAB4(start []byte) bool {
	const nameAt, lastType, longestName = 20, 50, 64
	if len(start) < nameAt {
		return false
	}
	kind, imaginary, length := le.Uint32(start), le.Uint32(start[12:]), le.Uint32(start[16:])
	if kind > lastType || kind%10 != 0 || imaginary > 1 || length < 2 || length > longestName || int(length) > len(start)-nameAt {
		return false
	}
	name := start[nameAt:][:length]
	return le.Uint32(start[4:]) > 0 && le.Uint32(start[8:]) > 0 && isLetter(name[0]) && bytes.IndexByte(name, 0) == len(name)-1
}

func isXML(text []byte) bool {
	text = bytes.TrimLeft(text, " \t\r\n")
	return bytes.HasPrefix(text, []byte("<")) &&
		regexp.MustCompile(`^(<\?xml\s|<[A-Za-z][\w:.-]+(\s[ -;=?-~\s]*)?>\s*<[A-Za-z][\w:.-]+[\s/>])`).Match(text)
}

// refuseXML says where the samples begin behind an XML header and its padding.
func refuseXML(start []byte) error {
	// Writers pad to a round size. Cutting there keeps samples that begin with a zero byte whole.
	const alignment = 16
	root := regexp.MustCompile(`<([A-Za-z][\w:.-]*)`).FindSubmatch(start)
	if root != nil {
		closing := []byte("</" + string(root[1]) + ">")
		if _, rest, closed := bytes.Cut(start, closing); closed {
			rest = bytes.TrimPrefix(bytes.TrimPrefix(rest, []byte("\r")), []byte("\n"))
			end, samples := len(start)-len(rest), bytes.TrimLeft(rest, "\x00 \r\n")
			if len(samples) > 0 {
				return fmt.Errorf("it begins with an XML header, which is not read: take the rate and format from it, "+
					"and cut it off with: tail -c +%d FILE > iq.bin", max((len(start)-len(samples))/alignment*alignment, end)+1)
			}
		}
	}
	return errors.New("it is XML, which is not read: name the file of samples that it describes, and state their rate and format")
}

// printable reports whether text has no control characters and little beyond ASCII.
func printable(text []byte) bool {
	const mostForeign = 0.25
	foreign := 0
	for _, r := range string(text) {
		if r < ' ' && r != '\t' && r != '\r' && r != '\n' {
			return false
		}
		if r > '~' {
			foreign++
		}
	}
	return float64(foreign) <= mostForeign*float64(utf8.RuneCount(text))
}

// hasLines tells printable text from 8-bit samples whose offset keeps them among the
// printable values: text has line ends, and letters or digits of many kinds.
func hasLines(text []byte) bool {
	const fewestKinds = 8
	kinds := map[byte]bool{}
	for _, b := range text {
		if isLetter(b) || '0' <= b && b <= '9' {
			kinds[b] = true
		}
	}
	return len(kinds) >= fewestKinds && bytes.ContainsAny(text, "\r\n")
}

// tableRecipe returns a command that converts a table of numbers which begins with text,
// or "" if it is no such table.
func tableRecipe(text string, utf16 bool) string {
	const fewestNumbers = 8
	lines := strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(text), "\n")
	lines = lines[:max(len(lines)-1, 1)] // the last may be cut
	titles, numbers, columns := 0, 0, 0
	for i, line := range lines {
		if n := countNumbers(line); n > 0 {
			numbers, columns = numbers+n, n
		} else if strings.Trim(line, separators) != "" {
			titles, numbers = i+1, 0
		}
	}
	if numbers < fewestNumbers {
		return ""
	}
	body := strings.Join(lines[titles:], "\n")
	clean := ".replace(',', ' ')"
	if strings.Contains(body, ";") || strings.Contains(body, "\t") && !strings.Contains(body, ",\t") {
		clean = ".replace(',', '.').replace(';', ' ')" // a comma is then the decimal point
	}
	if strings.Contains(body, `"`) {
		clean += ".replace(chr(34), ' ')"
	}
	encoding := "ascii" // which drops a byte-order mark
	if utf16 {
		encoding = "utf-16"
	}
	load := "numpy.loadtxt(rows, 'f4').reshape(-1).view('c8')"
	switch {
	case strings.ContainsAny(body, "ij"):
		clean, load = ".replace(' + ', '+').replace(' - ', '-').replace('i', 'j')"+clean, "numpy.loadtxt(rows, 'c8')"
	case columns == 3: // an index or a time comes first
		load = "numpy.loadtxt(rows, 'f4', usecols=(1, 2)).reshape(-1).view('c8')"
	}
	return fmt.Sprintf(`python3 -c "import numpy; rows = [r%s for r in open('FILE', encoding='%s', errors='ignore')][%d:]; %s.tofile('iq.cf32')"`,
		clean, encoding, titles, load)
}

// countNumbers returns how many real or complex numbers a line has, or 0 if it has anything else.
func countNumbers(line string) int {
	line = strings.NewReplacer(" + ", "+", " - ", "-", "j", "i").Replace(line)
	words := strings.FieldsFunc(line, func(r rune) bool { return strings.ContainsRune(separators, r) })
	for i, word := range words {
		cutOff := i == len(words)-1 && i > 0 && strings.Trim(word, "0123456789.eE+-") == ""
		if _, err := strconv.ParseComplex(word, 128); err != nil && !cutOff {
			return 0
		}
	}
	return len(words)
}
