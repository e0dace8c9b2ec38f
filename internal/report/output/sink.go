package output

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"rxd/internal/fileio/fileerr"
)

// ErrClosed ends a run whose reader has closed its pipe. It is a normal end.
var ErrClosed = errors.New("the reader closed the output")

// IsClosed reports whether err is ErrClosed, or the system's own for a closed pipe.
func IsClosed(err error) bool {
	return errors.Is(err, ErrClosed) || slices.ContainsFunc(closedPipe, func(closed error) bool { return errors.Is(err, closed) })
}

// A sink is a queue with a name for messages.
type sink struct {
	*queue
	name string
}

func (s *sink) write(record []byte) (bool, error) {
	taken, err := s.put(record)
	return taken, s.explain(err)
}

func (s *sink) explain(err error) error {
	switch {
	case err == nil:
		return nil
	case IsClosed(err), errors.Is(err, errConnectionReset):
		return ErrClosed
	}
	return fileerr.Write(s.name, err)
}

// create opens an output file and leaves its contents for now. A named pipe opens only
// when it has a reader, and ctx ends that wait.
func create(ctx context.Context, path string, flag int) (*os.File, error) {
	type result struct {
		file *os.File
		err  error
	}
	open := func() result {
		f, err := os.OpenFile(path, flag|os.O_CREATE, 0o666)
		if err != nil {
			err = fmt.Errorf("cannot create %s (%w): name a file in a folder that exists and that you may write to", path, fileerr.Cause(err))
		}
		return result{f, err}
	}
	if info, err := os.Stat(path); err != nil || info.Mode()&fs.ModeNamedPipe == 0 {
		r := open()
		return r.file, r.err
	}
	flag = os.O_WRONLY // to hold both ends would hide that the reader has gone
	opened := make(chan result)
	go func() {
		r := open()
		select {
		case opened <- r:
		case <-ctx.Done():
			_ = r.file.Close() // nothing was written
		}
	}()
	select {
	case r := <-opened:
		return r.file, r.err
	case <-ctx.Done():
		return nil, fmt.Errorf("no reader opened the pipe %s: %w", path, ctx.Err())
	}
}

// createAll opens the files, and empties them only once all are open. It leaves nil
// for an empty path.
func createAll(ctx context.Context, paths []string, flags []int) (_ []*os.File, err error) {
	files := make([]*os.File, len(paths))
	defer func() {
		for _, f := range files {
			if err != nil && f != nil {
				_ = f.Close() // nothing was written
			}
		}
	}()
	regular := map[*os.File]fs.FileInfo{}
	for i, path := range paths {
		if path == "" {
			continue
		}
		if files[i], err = create(ctx, path, flags[i]); err != nil {
			return nil, err
		}
		info, err := files[i].Stat()
		if err != nil {
			return nil, err
		}
		for _, other := range regular {
			if os.SameFile(info, other) {
				return nil, fmt.Errorf("%s is named for two outputs: give each a file of its own", path)
			}
		}
		if info.Mode().IsRegular() {
			regular[files[i]] = info
		}
	}
	for f := range regular {
		if err := f.Truncate(0); err != nil {
			return nil, fmt.Errorf("cannot empty %s: %w", f.Name(), fileerr.Cause(err))
		}
	}
	return files, nil
}

// PayloadPaths returns the file that each user's payloads go to: path itself for a
// single user, and otherwise path with ".user0", ".user1"… ahead of its extension.
func PayloadPaths(path string, users int) []string {
	if path == "" {
		return nil
	}
	if users <= 1 {
		return []string{path}
	}
	paths, ext := make([]string, users), filepath.Ext(path)
	for user := range paths {
		paths[user] = fmt.Sprintf("%s.user%d%s", strings.TrimSuffix(path, ext), user, ext)
	}
	return paths
}

// lineWriter hands each line to a function.
type lineWriter func(string)

func (w lineWriter) Write(p []byte) (int, error) {
	for line := range strings.Lines(string(p)) {
		w(strings.TrimSuffix(line, "\n"))
	}
	return len(p), nil
}
