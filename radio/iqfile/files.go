package iqfile

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"

	"golang.org/x/term"

	"rxd/internal/fileio/fileerr"
)

// A file is an open file or pipe.
type file struct {
	*os.File
	start, size int64        // the part to read; size is unknownSize for a pipe
	reached     atomic.Int64 // where the latest read ended
}

// ReadAt counts offset from the start of the part to read.
func (f *file) ReadAt(p []byte, offset int64) (int, error) {
	n, err := f.File.ReadAt(p, f.start+offset)
	f.reached.Store(offset + int64(n))
	return n, err
}

// input returns the file's bytes from the start.
func (f *file) input() *input {
	if f.size == unknownSize {
		return sequentialInput(f.File)
	}
	return randomInput(f, 0, f.size)
}

// A fileSet owns the files of a recording. Closing it from another goroutine makes
// reads of them fail, and so ends the goroutine that is reading.
type fileSet struct {
	stdin  *os.File // what "-" stands for
	mu     sync.Mutex
	owned  []*os.File
	data   *file // the one that holds the samples
	closed bool
}

// open opens a path, or standard input for "-".
func (s *fileSet) open(path string) (*file, error) {
	f := &file{File: s.stdin, size: unknownSize}
	if path != "-" {
		var err error
		if f.File, err = os.Open(path); err != nil {
			return nil, fileerr.Cause(err)
		}
		if err := s.own(f.File); err != nil {
			return nil, err
		}
	}
	stat, err := f.Stat()
	switch {
	case err != nil:
		return nil, fileerr.Cause(err)
	case stat.IsDir():
		return nil, errors.New("it is a folder: name a recording inside it")
	case stat.Mode()&fs.ModeCharDevice != 0 && term.IsTerminal(int(f.Fd())):
		return nil, errors.New("it is a terminal: pipe samples in, or name a recording")
	case stat.Mode().IsRegular():
		if f.start, err = f.Seek(0, io.SeekCurrent); err != nil {
			return nil, fileerr.Cause(err)
		}
		f.size = max(stat.Size()-f.start, 0)
	}
	return f, nil
}

func (s *fileSet) own(f *os.File) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return errors.Join(fs.ErrClosed, f.Close())
	}
	s.owned = append(s.owned, f)
	return nil
}

func (s *fileSet) paths() (paths []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, f := range s.owned {
		paths = append(paths, f.Name())
	}
	return paths
}

// release closes the files that are open now.
func (s *fileSet) release() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, f := range s.owned {
		_ = f.Close() // it was only read
	}
	s.owned = nil
}

// close releases the files and refuses new ones.
func (s *fileSet) close() {
	s.mu.Lock()
	s.closed = true
	s.mu.Unlock()
	s.release()
}

func (s *fileSet) setData(f *file) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.data = f
}

func (s *fileSet) dataFile() *file {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.data
}

func (s *fileSet) progress() (share float64, known bool) {
	f := s.dataFile()
	if f.size <= 0 {
		return 0, false
	}
	return min(float64(f.reached.Load())/float64(f.size), 1), true
}

func (s *fileSet) rewindProgress() { s.dataFile().reached.Store(0) }

func (s *fileSet) finishProgress() {
	f := s.dataFile()
	f.reached.Store(f.size)
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// findFile returns the file that is called path, perhaps in another letter case or
// with the extension of a compressor, or "" if there is none.
func findFile(path string) string {
	if exists(path) {
		return path
	}
	dir, name := filepath.Split(path)
	entries, _ := os.ReadDir(filepath.Clean(dir)) // an unreadable folder offers nothing
	_, ext := splitExt(name)
	stem, found := name[:len(name)-len(ext)], ""
	for _, entry := range entries {
		if plain, _ := splitCompression(entry.Name()); strings.EqualFold(plain, name) {
			if found = dir + entry.Name(); strings.HasPrefix(plain, stem) {
				break // A.SIGMF-DATA belongs to A.sigmf-meta sooner than a.sigmf-data does
			}
		}
	}
	return found
}
