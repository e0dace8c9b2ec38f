package main

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"
)

// layOut writes the files that are made for each release under root, as they are to be
// installed. The program native, which runs here, prints some of them.
func (r release) layOut(root, native string) (err error) {
	// keep lets the list below read plainly: the first error is returned at the end.
	keep := func(data []byte, failure error) []byte {
		if err == nil {
			err = failure
		}
		return data
	}
	printed := func(args ...string) []byte { return keep(output(native, args...)) }

	const program, doc = "usr/bin/rxd", "usr/share/doc/rxd/"
	files := map[string][]byte{
		program: keep(os.ReadFile(r.program)),
		"usr/share/bash-completion/completions/rxd":    printed("completion", "bash"),
		"usr/share/fish/vendor_completions.d/rxd.fish": printed("completion", "fish"),
		"usr/share/zsh/vendor-completions/_rxd":        printed("completion", "zsh"),
		"usr/share/man/man1/rxd.1.gz":                  keep(compress(printed("man"))),
		doc + "README.md":                              keep(os.ReadFile("README.md")),
		doc + "changelog.gz":                           keep(compress(r.changelog())),
		doc + "copyright":                              []byte(copyright),
		doc + "licenses.gz":                            keep(compress(keep(licences(r.info)))),
	}
	keep(nil, filepath.WalkDir("docs", func(path string, entry fs.DirEntry, failure error) error {
		if failure == nil && !entry.IsDir() {
			files[doc+filepath.ToSlash(path)] = keep(os.ReadFile(path))
		}
		return failure
	}))
	for name, data := range files {
		path := filepath.Join(root, name)
		keep(nil, errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, data, 0o644)))
	}
	// The modes are set apart from the writing, which the user's umask would narrow.
	keep(nil, filepath.WalkDir(root, func(path string, entry fs.DirEntry, failure error) error {
		if failure != nil {
			return failure
		}
		if entry.IsDir() || path == filepath.Join(root, program) {
			return os.Chmod(path, 0o755)
		}
		return os.Chmod(path, 0o644)
	}))
	return err
}

// changelog has the one entry that Debian's tools need.
func (r release) changelog() []byte {
	return fmt.Appendf(nil, "rxd (%s) unstable; urgency=medium\n\n  * Built from the repository, whose log tells what has changed.\n\n -- %s  %s\n",
		r.version, r.maintainer, r.committed.Format(time.RFC1123Z))
}

func compress(data []byte) ([]byte, error) {
	var buf bytes.Buffer
	w, err := gzip.NewWriterLevel(&buf, gzip.BestCompression)
	if err != nil {
		return nil, err
	}
	_, err = w.Write(data)
	err = errors.Join(err, w.Close())
	return buf.Bytes(), err
}
