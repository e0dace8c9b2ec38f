// Speed measures the figures of docs/performance.md on a fresh build of rxd.
//
//	go run ./internal/speed [-liquid PROGRAM] [-wifi FOLDER] [-lte RECORDING] [throughput|length|soak]...
package main

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
)

// A bench is a built rxd and a folder for its inputs.
type bench struct {
	dir, rxd, tags    string
	liquid, wifi, lte string
	runs              int
}

func main() {
	var b bench
	flag.StringVar(&b.liquid, "liquid", "", "a build of peers/liquid_peer.c, to time in turn with rxd (default: built here if that works)")
	flag.StringVar(&b.lte, "lte", "", "an LTE recording that states its rate and frequency, for the soak")
	flag.StringVar(&b.tags, "tags", "", "build tags for rxd, such as purego")
	flag.StringVar(&b.wifi, "wifi", "", "a folder with Wi-Fi captures named conducted*.sigmf-data, in cs16")
	flag.IntVar(&b.runs, "runs", 7, "runs of each case, of which the median counts")
	flag.Parse()
	if err := b.measure(flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "speed:", err)
		os.Exit(1)
	}
}

func (b *bench) measure(names []string) (err error) {
	parts := map[string]func() error{"throughput": b.throughput, "length": b.length, "soak": b.soak}
	if len(names) == 0 {
		names = []string{"throughput"}
	}
	for _, name := range names {
		if parts[name] == nil || b.runs < 1 {
			return fmt.Errorf("cannot run %q %d times: name throughput, length or soak, and at least 1 run", name, b.runs)
		}
	}
	if b.dir, err = os.MkdirTemp("", "rxd-speed"); err != nil {
		return err
	}
	defer os.RemoveAll(b.dir) //nolint:errcheck // only scratch files are left behind
	b.rxd = filepath.Join(b.dir, "rxd")
	if out, err := exec.Command("go", "build", "-tags", b.tags, "-o", b.rxd, "rxd/cmd/rxd").CombinedOutput(); err != nil {
		return fmt.Errorf("building rxd, which needs the repository as the working folder: %w\n%s", err, out)
	}
	if b.liquid == "" {
		b.buildPeer()
	}
	for _, name := range names {
		if err := parts[name](); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) buildPeer() {
	program := filepath.Join(b.dir, "liquid")
	if err := exec.Command("gcc", "-O2", "-o", program, "internal/speed/peers/liquid_peer.c", "-lliquid", "-lm").Run(); err != nil {
		fmt.Fprintln(os.Stderr, "speed: timing rxd alone, as the peer needs gcc and libliquid-dev")
		return
	}
	b.liquid = program
}
