package main

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"runtime/debug"
	"strings"
)

const copyright = `rxd itself states no licence.

The program has Go's standard library and other modules linked in. Their copyright
notices and licences are in /usr/share/doc/rxd/licenses.gz.

The radios' libraries are not part of this package. They are loaded at run time.
`

// licenceName matches the files in which modules keep their terms and notices.
var licenceName = regexp.MustCompile(`(?i)^(licen[cs]e|copying|notice|patents)([-_].*|\.txt|\.md)?$`)

// licences returns the terms of Go and of each module that is linked into a program.
func licences(info *debug.BuildInfo) ([]byte, error) {
	goroot, err := output("go", "env", "GOROOT")
	if err != nil {
		return nil, err
	}
	terms, err := fs.ReadFile(os.DirFS(strings.TrimSpace(string(goroot))), "LICENSE")
	if err != nil {
		return nil, fmt.Errorf("this Go does not have its licence (%w): build with a Go from its own project", err)
	}
	text := appendTerms(nil, "Go's standard library, "+info.GoVersion, terms)
	for _, module := range info.Deps {
		dir, err := output("go", "list", "-m", "-f", "{{.Dir}}", module.Path)
		if err != nil {
			return nil, err
		}
		if text, err = appendModule(text, module.Path+" "+module.Version, os.DirFS(strings.TrimSpace(string(dir)))); err != nil {
			return nil, err
		}
	}
	return text, nil
}

// appendModule takes every licence in a module, since its fonts and borrowed packages may
// have their own. A module without any is an error.
func appendModule(text []byte, name string, files fs.FS) ([]byte, error) {
	before := len(text)
	err := fs.WalkDir(files, ".", func(file string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && entry.Name() == "testdata":
			return fs.SkipDir
		case entry.IsDir() || path.Ext(file) == ".go":
			return nil
		case !licenceName.MatchString(entry.Name()) && !strings.Contains(strings.ToLower(path.Dir(file)), "licenses"):
			return nil
		}
		terms, err := fs.ReadFile(files, file)
		text = appendTerms(text, name+": "+file, terms)
		return err
	})
	if err == nil && len(text) == before {
		err = fmt.Errorf("the module %s has no licence file: find its terms before shipping it", name)
	}
	return text, err
}

func appendTerms(text []byte, title string, terms []byte) []byte {
	return fmt.Appendf(text, "==== %s\n\n%s\n\n", title, terms)
}
