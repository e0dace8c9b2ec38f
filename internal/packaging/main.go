// Packaging builds rxd's Debian package, with nothing but Go. From the repository's top:
//
//	go run ./internal/packaging [-arch arm64] [-out DIR]
//
// It prints the package's path.
package main

import (
	"debug/buildinfo"
	"embed"
	"flag"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"time"
)

//go:embed files
var static embed.FS

func main() {
	arch := flag.String("arch", runtime.GOARCH, "amd64 or arm64")
	out := flag.String("out", "dist", "the folder to write the package to")
	flag.Parse()
	path, err := build(*arch, *out)
	if err != nil {
		fmt.Fprintln(os.Stderr, "packaging:", err)
		os.Exit(1)
	}
	fmt.Println(path)
}

func build(arch, out string) (string, error) {
	if arch != "amd64" && arch != "arm64" {
		return "", fmt.Errorf("-arch %s: must be amd64 or arm64", arch)
	}
	if _, err := os.Stat("cmd/rxd"); err != nil {
		return "", fmt.Errorf("run this from the top of the repository: %w", err)
	}
	scratch, err := os.MkdirTemp("", "rxd-deb")
	if err != nil {
		return "", err
	}
	defer func() { _ = os.RemoveAll(scratch) }()

	// The packaged program may not run here, so one for this machine writes the texts.
	target, native := filepath.Join(scratch, "target"), filepath.Join(scratch, "native")
	if err := compile(target, "linux", arch); err != nil {
		return "", err
	}
	if err := compile(native, runtime.GOOS, runtime.GOARCH); err != nil {
		return "", err
	}
	d := deb{arch: arch}
	if d.version, d.modified, err = stamp(target); err != nil {
		return "", err
	}
	if d.scripts, d.files, err = contents(target, native); err != nil {
		return "", err
	}
	data, err := d.encode()
	if err != nil {
		return "", err
	}
	if err := os.MkdirAll(out, 0o755); err != nil {
		return "", err
	}
	path := filepath.Join(out, fmt.Sprintf("rxd_%s_%s.deb", d.version, arch))
	return path, os.WriteFile(path, data, 0o644)
}

func compile(path, goos, goarch string) error {
	cmd := exec.Command("go", "build", "-buildvcs=auto", "-trimpath", "-ldflags=-s -w", "-o", path, "./cmd/rxd")
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+goos, "GOARCH="+goarch)
	cmd.Stderr = os.Stderr
	if err := cmd.Run(); err != nil {
		return fmt.Errorf("building for %s/%s: %w", goos, goarch, err)
	}
	return nil
}

// stamp returns the version and the commit time that the Go tool wrote into a program.
func stamp(program string) (version string, committed time.Time, err error) {
	info, err := buildinfo.ReadFile(program)
	if err != nil {
		return "", time.Time{}, err
	}
	committed = time.Now()
	for _, s := range info.Settings {
		if s.Key == "vcs.time" {
			committed, err = time.Parse(time.RFC3339, s.Value)
		}
	}
	return debianVersion(info.Main.Version), committed, err
}

// debianVersion keeps the order of Go's versions: a tilde sorts ahead of the release.
func debianVersion(goVersion string) string {
	version, ok := strings.CutPrefix(goVersion, "v")
	if !ok {
		return "0.0.0~devel"
	}
	return strings.ReplaceAll(strings.Replace(version, "-", "~", 1), "-", ".")
}

// contents gathers the maintainer scripts and the files to install.
func contents(target, native string) (scripts, files []file, err error) {
	// keep lets the lists below read plainly: the first error is returned at the end.
	keep := func(data []byte, failure error) []byte {
		if err == nil {
			err = failure
		}
		return data
	}
	fixed := func(name string) []byte { return keep(static.ReadFile("files/" + name)) }
	printed := func(args ...string) []byte { return keep(exec.Command(native, args...).Output()) }

	for _, name := range []string{"postinst", "prerm", "postrm"} {
		scripts = append(scripts, file{name, 0o755, fixed(name)})
	}
	files = []file{
		{"etc/rxd/rxd.toml", 0o644, fixed("rxd.toml")},
		{"lib/systemd/system/rxd.service", 0o644, fixed("rxd.service")},
		{"usr/bin/rxd", 0o755, keep(os.ReadFile(target))},
		{"usr/share/bash-completion/completions/rxd", 0o644, printed("completion", "bash")},
		{"usr/share/fish/vendor_completions.d/rxd.fish", 0o644, printed("completion", "fish")},
		{"usr/share/zsh/vendor-completions/_rxd", 0o644, printed("completion", "zsh")},
		{"usr/share/man/man1/rxd.1.gz", 0o644, keep(compress(printed("man")))},
		{"usr/share/doc/rxd/README.md", 0o644, keep(os.ReadFile("README.md"))},
	}
	keep(nil, filepath.WalkDir("docs", func(path string, entry fs.DirEntry, failure error) error {
		if failure == nil && !entry.IsDir() {
			files = append(files, file{"usr/share/doc/rxd/" + filepath.ToSlash(path), 0o644, keep(os.ReadFile(path))})
		}
		return failure
	}))
	return scripts, files, err
}
