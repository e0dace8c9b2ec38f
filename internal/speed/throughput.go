package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"

	"golang.org/x/sync/errgroup"

	"rxd/internal/dsp/vec"
	"rxd/radio"
)

// plain is a loopback with noise and a carrier offset, and with bursts 90% of the time.
var plain = []string{
	"--format", "cf32", "--fec", "none", "--set", "loopback.gap=270", "--set", "loopback.snr_db=20", "--set", "loopback.taps=[1]",
	"--set", "loopback.clock_ppm=0", "--set", "loopback.dc=0", "--set", "loopback.iq_gain_db=0", "--set", "loopback.iq_phase_deg=0",
}

// Each input has 30 million samples.
var cases = []struct {
	name  string
	flags []string
}{
	{"oprfb", []string{"--duration", "12.5s"}},
	{"oprfb, rate 1/2", []string{"--duration", "12.5s", "--fec", "1/2"}},
	{"oprfb, LDPC 1/2 at 4.5 dB", []string{"--duration", "12.5s", "--fec", "ldpc-1/2", "--set", "loopback.snr_db=0.5"}},
	{"oprfb, rate 1/2, beside FSK", []string{"--duration", "12.5s", "--fec", "1/2", "--set", "loopback.interferer=fsk"}},
	{"ofdm", []string{"--duration", "12.5s", "--profile", "ofdm"}},
	{"oqam", []string{"--duration", "12.5s", "--profile", "oqam"}},
	{"oprfb-uplink, 4 users, rate 1/2", []string{"--duration", "12.5s", "--profile", "oprfb-uplink", "--fec", "1/2"}},
	{"the same, interleaved", []string{
		"--duration", "12.5s", "--profile", "oprfb-uplink", "--fec", "1/2", "--set", "allocation.scheme=interleaved",
		"--set", "loopback.aligned=true", "--set", "loopback.user_delay=0",
	}},
	{"8 users, interleaved", []string{
		"--duration", "12.5s", "--profile", "oprfb-uplink", "--fec", "1/2", "--set", "allocation.scheme=interleaved", "--set", "allocation.users=8",
		"--set", "loopback.aligned=true", "--set", "loopback.user_delay=0",
	}},
	{"gnuradio", []string{"--duration", "30s", "--profile", "gnuradio"}},
	{"oprfb from 20 Msps cs8", []string{"--duration", "1.5s", "--rate", "20M", "--offset", "3M", "--format", "cs8"}},
	{"noise", []string{"--duration", "12.5s", "--set", "loopback.gap=100000000"}},
}

func (b *bench) throughput() error {
	fmt.Printf("%-32s %9s %9s %7s %10s %9s %15s\n", "case", "Msps/CPU", "liquid", "ratio", "two cores", "two runs", "good frames")
	for _, c := range cases {
		input, err := b.record(slices.Concat(plain, c.flags)...)
		if err != nil {
			return err
		}
		if err := b.compare(c.name, "--source", input); err != nil {
			return err
		}
	}
	if b.wifi != "" {
		input, err := b.wifiInput()
		if err != nil {
			return err
		}
		if err := b.compare("wifi, real captures", "--profile", "wifi", "--source", input); err != nil {
			return err
		}
	}
	return b.startUp()
}

// compare prints a row.
func (b *bench) compare(name string, flags ...string) error {
	peerInput, err := b.peerInput(name == "noise")
	if err != nil {
		return err
	}
	var ours, theirs, ratios, gains, limits []float64
	var r result
	for range b.runs {
		if r, err = run(b.rxd, append([]string{"run"}, flags...)...); err != nil {
			return err
		}
		ours = append(ours, r.msps())
		if b.liquid != "" {
			peer, err := run(b.liquid, "rx", peerInput)
			if err != nil {
				return err
			}
			theirs, ratios = append(theirs, peer.msps()), append(ratios, r.msps()/peer.msps())
		}
		gain, limit, err := b.secondCore(4*r.Seconds, flags)
		if err != nil {
			return err
		}
		gains, limits = append(gains, gain), append(limits, limit)
	}
	fmt.Printf("%-32s %9.0f %9.1f %7.1f %10.2f %9.2f %7d/%7d\n", name, median(ours), median(theirs), median(ratios), median(gains), median(limits), r.FramesOK, r.Frames)
	return nil
}

// secondCore returns how much sooner a run ends on two cores than on one, and the most
// that the machine allows just then: the gain of a run on each core. Both are 0 where
// there is no taskset. The signal is long, as start-up is not shared, and the records are
// discarded, as reading them would take part of the second core.
func (b *bench) secondCore(seconds float64, flags []string) (gain, most float64, err error) {
	var walls []float64
	for _, runs := range [][]string{{"0"}, {"0,1"}, {"0", "1"}} {
		var group errgroup.Group
		began := time.Now()
		for _, cores := range runs {
			group.Go(exec.Command("taskset", append([]string{"-c", cores, b.rxd, "run", "--loop", "--duration", fmt.Sprintf("%gs", seconds)}, flags...)...).Run)
		}
		if err := group.Wait(); errors.Is(err, exec.ErrNotFound) {
			return 0, 0, nil
		} else if err != nil {
			return 0, 0, fmt.Errorf("running on cores %v: %w", runs, err)
		}
		walls = append(walls, time.Since(began).Seconds())
	}
	return walls[0] / walls[1], 2 * walls[0] / walls[2], nil
}

func writeSamples(path string, x []complex64, copies int) error {
	data := make([]byte, len(x)*radio.CF32.Size())
	radio.CF32.Encode(data, x)
	defer flushDisk()
	return os.WriteFile(path, slices.Repeat(data, copies), 0o600)
}

func readSamples(path string, format radio.Format) ([]complex64, error) {
	data, err := os.ReadFile(path)
	x := make([]complex64, len(data)/format.Size())
	format.Decode(x, data[:len(x)*format.Size()])
	return x, err
}

// peerInput makes liquid-dsp's own bursts with the same duty and SNR, or only the noise.
func (b *bench) peerInput(noise bool) (string, error) {
	if b.liquid == "" {
		return "", nil
	}
	path := filepath.Join(b.dir, "peer.cf32")
	if _, err := run(b.liquid, "tx", path, "--packets", "2000", "--gap", "240"); err != nil {
		return "", err
	}
	x, err := readSamples(path, radio.CF32)
	if err != nil {
		return "", err
	}
	if vec.Rotate(x, x, 0, 0.2/64); noise {
		clear(x)
	}
	const deviation = 0.0707 // of a rail, 20 dB under bursts of power 1
	random := rand.New(rand.NewPCG(1, 1))
	for i := range x {
		x[i] += complex(float32(deviation*random.NormFloat64()), float32(deviation*random.NormFloat64()))
	}
	return path, writeSamples(path, x, 1)
}

func (b *bench) wifiInput() (string, error) {
	paths, err := filepath.Glob(filepath.Join(b.wifi, "conducted*.sigmf-data"))
	if err != nil || len(paths) == 0 {
		return "", fmt.Errorf("no conducted*.sigmf-data in %s: correct -wifi", b.wifi)
	}
	var all []complex64
	for _, path := range paths {
		x, err := readSamples(path, radio.CS16)
		if err != nil {
			return "", err
		}
		all = append(all, x...)
	}
	path := filepath.Join(b.dir, "wifi.cf32")
	return path, writeSamples(path, all, 30_000_000/(len(all)+1)+1)
}

func (b *bench) startUp() error {
	input, err := b.record("--duration", "1ms")
	if err != nil {
		return err
	}
	var times []float64
	for range 3 * b.runs {
		r, err := run(b.rxd, "run", "--source", input)
		if err != nil {
			return err
		}
		times = append(times, 1e3*r.wall.Seconds())
	}
	fmt.Printf("from start to exit on 1 ms of signal: %.0f ms\n", median(times))
	return nil
}
