package app

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"rxd/internal/settings"
)

// standardStream is the name of standard input or output.
const standardStream = "-"

// A target is a file that a command is about to write, with the flag that names it.
type target struct{ flag, path string }

// checkTargets refuses to write over an input, to write one file twice, or to start on any
// target if another cannot be written. The config and its prototype are inputs too. Empty
// paths are passed over.
func (a *App) checkTargets(c *settings.Config, inputs []string, targets []target) error {
	for i, t := range targets {
		if t.path == "" {
			continue
		}
		for _, input := range append([]string{a.ConfigPath, c.Bank.Taps}, inputs...) {
			if sameFile(stat(t.path, os.Stdout), stat(input, os.Stdin)) {
				return Usagef("%s %s would overwrite an input of this command: name another file", t.flag, t.path)
			}
		}
		for _, earlier := range targets[:i] {
			if sameTarget(t.path, earlier.path) {
				return Usagef("%s and %s both name %s: give each a file of its own", earlier.flag, t.flag, t.path)
			}
		}
	}
	for _, t := range targets {
		if err, ok := errors.AsType[*fs.PathError](tryWriting(t.path)); ok {
			return fmt.Errorf("cannot create %s (%w): give %s a file in a folder that exists and that you may write to", t.path, err.Err, t.flag)
		}
	}
	return nil
}

// tryWriting finds out whether path can be written, and leaves it as it was. It passes over
// devices and pipes, for which even opening has effects.
func tryWriting(path string) error {
	if path == "" || path == standardStream {
		return nil
	}
	flag := os.O_WRONLY
	if _, err := os.Lstat(path); err != nil {
		flag |= os.O_CREATE | os.O_EXCL
	} else if info := stat(path, nil); info == nil || !info.Mode().IsRegular() && !info.IsDir() {
		return nil
	}
	f, err := os.OpenFile(path, flag, 0o666)
	if err != nil {
		return err
	}
	if flag&os.O_CREATE != 0 {
		return errors.Join(f.Close(), os.Remove(path))
	}
	return f.Close()
}

// stat describes the file at path, or returns nil if there is none.
func stat(path string, stream *os.File) fs.FileInfo {
	info, err := os.Stat(path)
	if path == standardStream {
		info, err = stream.Stat()
	}
	if err != nil {
		return nil
	}
	return info
}

// sameFile passes over devices and pipes, which keep nothing that could be lost.
func sameFile(a, b fs.FileInfo) bool {
	return a != nil && b != nil && a.Mode().IsRegular() && os.SameFile(a, b)
}

// sameTarget also knows files that do not exist yet.
func sameTarget(a, b string) bool {
	if a == standardStream && b == standardStream {
		return true
	}
	if info := stat(a, os.Stdout); info != nil || b == "" {
		return sameFile(info, stat(b, os.Stdout))
	}
	dirA, errA := os.Stat(filepath.Dir(a))
	dirB, errB := os.Stat(filepath.Dir(b))
	return errA == nil && errB == nil && os.SameFile(dirA, dirB) && filepath.Base(a) == filepath.Base(b)
}

func isRegular(f *os.File) bool {
	info, err := f.Stat()
	return err == nil && info.Mode().IsRegular()
}
