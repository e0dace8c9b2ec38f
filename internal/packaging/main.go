// Packaging builds rxd's Debian package, with nothing but Go, which fetches and runs nfpm.
// From the repository's top:
//
//	go run ./internal/packaging [-arch arm64] [-out DIR] [-maintainer 'NAME <ADDRESS>']
//
// It prints the package's path.
package main

import (
	"debug/buildinfo"
	"embed"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"time"
)

const nfpm = "github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.43.0"

//go:embed files
var static embed.FS

// debianArch gives Debian's name for each of Go's.
var debianArch = map[string]string{"amd64": "amd64", "arm64": "arm64", "arm": "armhf"}

// A release is one build of the program, as the package describes it.
type release struct {
	program             string // its path
	info                *buildinfo.BuildInfo
	version, maintainer string
	// committed stamps every file, so that the same commit gives the same bytes.
	committed time.Time
}

func main() {
	arch := flag.String("arch", runtime.GOARCH, "amd64, arm64 or arm")
	out := flag.String("out", "dist", "the folder to write the package to")
	maintainer := flag.String("maintainer", "", "the package's maintainer, as `'NAME <ADDRESS>'` (default: the last commit's author)")
	flag.Parse()
	path, err := build(*arch, *out, *maintainer)
	if err != nil {
		fmt.Fprintln(os.Stderr, "packaging:", err)
		os.Exit(1)
	}
	fmt.Println(path)
}

func build(arch, out, maintainer string) (string, error) {
	if debianArch[arch] == "" {
		return "", fmt.Errorf("-arch %s: must be amd64, arm64 or arm", arch)
	}
	if _, err := os.Stat("cmd/rxd"); err != nil {
		return "", fmt.Errorf("run this from the top of the repository: %w", err)
	}
	if maintainer == "" {
		author, err := output("git", "log", "-1", "--format=%an <%ae>")
		if err != nil {
			return "", fmt.Errorf("%w: give -maintainer", err)
		}
		maintainer = strings.TrimSpace(string(author))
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
	r, err := describe(target, maintainer)
	if err != nil {
		return "", err
	}
	if err := r.layOut(filepath.Join(scratch, "root"), native); err != nil {
		return "", err
	}
	path := filepath.Join(out, fmt.Sprintf("rxd_%s_%s.deb", r.version, debianArch[arch]))
	return path, r.pack(scratch, debianArch[arch], path)
}

// output returns what a program prints.
func output(program string, args ...string) ([]byte, error) {
	cmd := exec.Command(program, args...)
	cmd.Stderr = os.Stderr
	out, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", cmd, err)
	}
	return out, nil
}

func compile(path, goos, goarch string) error {
	cmd := exec.Command("go", "build", "-buildvcs=auto", "-trimpath", "-ldflags=-s -w", "-o", path, "./cmd/rxd")
	// ARMv6 with hardware floating point also runs on the oldest Raspberry Pi.
	cmd.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+goos, "GOARCH="+goarch, "GOARM=6")
	cmd.Stderr = os.Stderr
	if err := cmd.Run(); err != nil {
		return fmt.Errorf("building for %s/%s: %w", goos, goarch, err)
	}
	return nil
}

// describe reads the version and the commit time that the Go tool wrote into a program.
func describe(program, maintainer string) (r release, err error) {
	r = release{program: program, maintainer: maintainer, committed: time.Now()}
	if r.info, err = buildinfo.ReadFile(program); err != nil {
		return r, err
	}
	for _, s := range r.info.Settings {
		if s.Key == "vcs.time" {
			r.committed, err = time.Parse(time.RFC3339, s.Value)
		}
	}
	r.version = debianVersion(r.info.Main.Version)
	return r, err
}

// debianVersion keeps the order of Go's versions: a tilde sorts ahead of the release.
func debianVersion(goVersion string) string {
	version, ok := strings.CutPrefix(goVersion, "v")
	if !ok {
		return "0.0.0~devel"
	}
	return strings.ReplaceAll(strings.Replace(version, "-", "~", 1), "-", ".")
}

// pack runs nfpm in the folder that has the laid-out files, and writes the package to path.
func (r release) pack(dir, arch, path string) (err error) {
	if path, err = filepath.Abs(path); err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	if err := os.CopyFS(dir, static); err != nil {
		return err
	}
	cmd := exec.Command("go", "run", nfpm, "package", "--config", "files/nfpm.yaml", "--packager", "deb", "--target", path)
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), "RXD_ARCH="+arch, "RXD_VERSION="+r.version, "RXD_MAINTAINER="+r.maintainer,
		fmt.Sprint("SOURCE_DATE_EPOCH=", r.committed.Unix()))
	if out, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("nfpm: %w\n%s", err, out)
	}
	return nil
}
