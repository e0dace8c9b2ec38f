package iqfile

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
)

const (
	// page is the unit in which an interrupted write reaches a file or does not.
	page = 4096
	// minRoom is the least blank space that a growing list is given.
	minRoom = 2 * page
	// maxLate bounds the entries that wait for the next replacement.
	maxLate = 1 << 15

	entryIndent = "\n    "
)

// A metaFile is SigMF metadata that is valid JSON at every instant, however it grows.
//
// Each list ends in blank space. A new entry overwrites blanks and never straddles a
// page, so a kill cannot tear it and a full disk cannot refuse it. When the blanks run
// out, a copy with half as much room again replaces the file atomically, which keeps the
// total work linear. An entry that is out of order waits for such a replacement.
type metaFile struct {
	path                  string
	file                  *os.File
	global                []byte
	captures, annotations entryList
	buffer                []byte
}

// An entryList is a list in a metaFile: entries from start to end, then blanks to limit.
type entryList struct {
	start, end, limit int64
	last              int64   // the sample of the last entry
	waiting           []entry // not yet in the file
}

// createMeta writes the metadata of a new recording, with room to grow if growing is set.
func createMeta(path string, global []byte, first capture, growing bool) (*metaFile, error) {
	m := &metaFile{path: path, global: global}
	m.captures.waiting = []entry{captureEntry(first)}
	return m, m.replace(growing)
}

// add puts entries, which must be in order among themselves, into one of m's lists.
func (m *metaFile) add(list *entryList, entries ...entry) error {
	text, last, full := m.buffer[:0], list.last, false
	for _, e := range entries {
		at, size := list.end+int64(len(text)), int64(1+len(entryIndent)+len(e.json))
		var pad int64
		if at%page+size > page {
			pad = page - at%page
		}
		if full = full || at+pad+size > list.limit; full || e.sample < last {
			list.waiting = append(list.waiting, e)
			continue
		}
		for range pad {
			text = append(text, ' ')
		}
		if at > list.start {
			text = append(text, ',')
		}
		text, last = append(append(text, entryIndent...), e.json...), e.sample
	}
	m.buffer = text
	if _, err := m.file.WriteAt(text, list.end); err != nil {
		return err
	}
	list.end, list.last = list.end+int64(len(text)), last
	if full || len(list.waiting) >= maxLate {
		return m.replace(true)
	}
	return nil
}

// close takes the blanks out. If the disk has no room for that, they stay.
func (m *metaFile) close() error {
	err := m.replace(false)
	if len(m.captures.waiting)+len(m.annotations.waiting) == 0 {
		err = nil
	}
	return cmp.Or(err, m.file.Close())
}

// replace writes the file afresh, with all waiting entries.
func (m *metaFile) replace(growing bool) (err error) {
	temp := filepath.Join(filepath.Dir(m.path), "."+filepath.Base(m.path))
	_ = os.Remove(temp) // a killed run may have left one
	f, err := os.OpenFile(temp, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			_, _ = f.Close(), os.Remove(temp) // the first error tells the cause
		}
	}()

	w := &listWriter{out: bufio.NewWriterSize(f, inputBuffer), growing: growing}
	w.write([]byte("{\n  \"global\": "), m.global, []byte(",\n  \"captures\": ["))
	captures, capturesErr := w.copyList(m.file, &m.captures)
	w.write([]byte("\n  ],\n  \"annotations\": ["))
	annotations, annotationsErr := w.copyList(m.file, &m.annotations)
	w.write([]byte("\n  ]\n}\n"))
	if err := cmp.Or(capturesErr, annotationsErr, w.out.Flush()); err != nil {
		return err
	}
	if !growing { // while samples flow, waiting for the disk could cost some
		if err := f.Sync(); err != nil && !errors.Is(err, errors.ErrUnsupported) {
			return err
		}
	}
	if err := f.Close(); err != nil {
		return err
	}
	if err := m.moveIn(temp); err != nil {
		return err
	}
	m.captures, m.annotations = captures, annotations
	return nil
}

// moveIn renames temp over the file, and opens whichever is there afterwards. Neither is
// open meanwhile, since Windows renames no open file.
func (m *metaFile) moveIn(temp string) error {
	replacing := m.file != nil
	if replacing {
		_ = m.file.Close() // all that it holds is in temp
	}
	renameErr := os.Rename(temp, m.path)
	if renameErr != nil && !replacing {
		return renameErr
	}
	f, err := os.OpenFile(m.path, os.O_RDWR, 0)
	if err == nil {
		m.file = f
	}
	return cmp.Or(renameErr, err)
}

// A listWriter writes a metaFile. Its errors surface when out is flushed.
type listWriter struct {
	out     *bufio.Writer
	pos     int64
	growing bool
}

func (w *listWriter) write(parts ...[]byte) {
	for _, part := range parts {
		_, _ = w.out.Write(part)
		w.pos += int64(len(part))
	}
}

// copyList merges the entries of a list in the old file with those that wait.
func (w *listWriter) copyList(old io.ReaderAt, list *entryList) (entryList, error) {
	next, separator := entryList{start: w.pos}, []byte(","+entryIndent)
	emit := func(e entry) {
		if w.pos == next.start {
			w.write(separator[1:], e.json)
		} else {
			w.write(separator, e.json)
		}
		next.last = e.sample
	}
	slices.SortStableFunc(list.waiting, bySample)
	waiting := list.waiting

	lines := bufio.NewScanner(io.NewSectionReader(old, list.start, list.end-list.start))
	lines.Buffer(make([]byte, inputBuffer), inputBuffer)
	for lines.Scan() {
		line := bytes.Trim(lines.Bytes(), " ,")
		if len(line) == 0 {
			continue
		}
		digits, _, _ := bytes.Cut(bytes.TrimPrefix(line, []byte(entryStart)), []byte{','})
		sample, err := strconv.ParseInt(string(bytes.TrimSuffix(digits, []byte{'}'})), 10, 64)
		if err != nil {
			return next, errors.New("another program has changed the metadata")
		}
		for ; len(waiting) > 0 && waiting[0].sample < sample; waiting = waiting[1:] {
			emit(waiting[0])
		}
		emit(entry{sample, line})
	}
	for _, e := range waiting {
		emit(e)
	}

	next.end = w.pos
	if w.growing {
		blanks := bytes.Repeat([]byte{' '}, page)
		for room := max((next.end-next.start)/2, minRoom); room > 0; room -= page {
			w.write(blanks)
		}
	}
	next.limit = w.pos
	return next, lines.Err()
}
