package usbsim

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"rxd/radio"
	"rxd/radio/internal/tuner"
)

// A Model is a kind of radio.
type Model struct{ chip, product string }

// The models. OldHackRF has firmware that does not count overruns.
var (
	Dongle    = Model{"r820t", "RTL2838UHIDIR"}
	BlogV4    = Model{"r828d", "Blog V4"}
	BlogV4L   = Model{"r820t", "Blog V4L"}
	HackRFPro = Model{"hackrf-pro", "HackRF Pro"}
	HackRF    = Model{"hackrf", "HackRF One"}
	OldHackRF = Model{"hackrf-old", "HackRF One"}
)

// Tuners are dongles whose tuner does no more than tell its type.
var Tuners = map[tuner.Type]Model{
	tuner.E4000: {"e4000", "RTL2838UHIDIR"}, tuner.FC0012: {"fc0012", "RTL2838UHIDIR"},
	tuner.FC0013: {"fc0013", "RTL2838UHIDIR"}, tuner.FC2580: {"fc2580", "RTL2838UHIDIR"},
	tuner.R820T: Dongle, tuner.R828D: BlogV4,
}

// A Fault is something wrong with a radio.
type Fault string

// The faults.
const (
	Denied      Fault = "denied"       // this user may not open it
	Silent      Fault = "silent"       // it answers requests but moves no samples
	Driver      Fault = "driver"       // a kernel driver holds it until detached
	StuckDriver Fault = "stuck-driver" // a kernel driver holds it for good
	StaleCount  Fault = "stale-count"  // a HackRF tells an earlier run's shortfalls until it has moved samples
)

// Count returns byte i of what a radio receives when it has no air.
func Count(i int64) byte { return byte(i % 251) }

// A Radio is a device on a bus, from when it is plugged in until it is unplugged.
type Radio struct {
	bus *Bus
	dir string
}

// Plug attaches a radio, fresh from power-up, after all the others.
func (b *Bus) Plug(m Model, serial string, faults ...Fault) *Radio {
	b.t.Helper()
	b.ports++
	r := &Radio{bus: b, dir: filepath.Join(b.dir, fmt.Sprintf("port%03d", b.ports))}
	b.must(os.Mkdir(r.dir, 0o700))
	for _, f := range faults {
		r.Break(f)
	}
	b.write(r.path("device"), fmt.Appendln(nil, m.chip, serial, m.product))
	return r
}

func (r *Radio) path(name string) string { return filepath.Join(r.dir, name) }

// Unplug detaches the radio.
func (r *Radio) Unplug() { r.bus.must(os.Remove(r.path("device"))) }

// Break gives the radio a fault.
func (r *Radio) Break(f Fault) { r.bus.write(r.path(string(f)), nil) }

// Mend takes a fault away.
func (r *Radio) Mend(f Fault) { r.bus.must(os.Remove(r.path(string(f)))) }

// Overrun makes the radio lose samples; a receiver does so once its stream is on time.
func (r *Radio) Overrun(samples int) { r.bus.write(r.path("overrun"), fmt.Appendln(nil, samples)) }

// Hear sets the samples, in the radio's own format, that it receives over and over.
func (r *Radio) Hear(air []byte) { r.bus.write(r.path("air"), air) }

// Occupy claims the radio, as another program would, until the test ends.
func (r *Radio) Occupy() {
	f, err := os.Create(r.path("claim"))
	r.bus.must(err)
	r.bus.t.Cleanup(func() { _ = f.Close() })
	r.bus.must(lock(f))
}

// Sent returns the bytes that the radio has transmitted.
func (r *Radio) Sent() []byte { return r.read("sent") }

// Signal returns samples and their encoding as CS8, in which no byte is 0.
func Signal(n int) ([]complex64, []byte) {
	rng := rand.New(rand.NewPCG(1, uint64(n)))
	raw := make([]byte, 2*n)
	for i := range raw {
		raw[i] = byte((1 + rng.IntN(120)) * (2*rng.IntN(2) - 1))
	}
	samples := make([]complex64, n)
	radio.CS8.Decode(samples, raw)
	return samples, raw
}

// WithoutZeros drops the bytes that a starved transmitter may add, among others. It changes p.
func WithoutZeros(p []byte) []byte {
	return slices.DeleteFunc(bytes.TrimRight(p, "\x00"), func(b byte) bool { return b == 0 })
}

// read returns what a file holds now. A transmitter goes on adding to its file, faster than
// a busy machine may read, so reading to the end might never finish.
func (r *Radio) read(name string) []byte {
	f, err := os.Open(r.path(name))
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	r.bus.must(err)
	info, err := f.Stat()
	r.bus.must(err)
	data := make([]byte, info.Size())
	_, err = io.ReadFull(f, data)
	r.bus.must(errors.Join(err, f.Close()))
	return data
}

// Settings are what a radio has been told, in Hz, dB and ppm, with 1 for on.
//
//	any radio  claimed, streaming, freq, rate, bias_tee
//	dongle     ppm, if, direct, gain, auto_gain, digital_agc, kernel_driver
//	HackRF     mode, filter, lna, vga, tx_gain, amp
type Settings map[string]float64

// Settings returns the radio's present state.
func (r *Radio) Settings() Settings { return r.replay(func(Settings) bool { return false }) }

// AtStart waits until the radio has streamed, and returns its state as it first did so.
func (r *Radio) AtStart() Settings {
	r.bus.t.Helper()
	return r.Until("streaming")
}

// Until waits until a setting has been on, and returns the radio's state as it first was.
func (r *Radio) Until(key string) Settings {
	r.bus.t.Helper()
	var s Settings
	on := func(s Settings) bool { return s[key] == 1 }
	Await(r.bus.t, "the radio to have "+key+" on", func() bool {
		s = r.replay(on)
		return on(s)
	})
	return s
}

func (r *Radio) replay(until func(Settings) bool) Settings {
	s := Settings{}
	for line := range strings.Lines(string(r.read("log"))) {
		var (
			key   string
			value float64
		)
		if _, err := fmt.Sscan(line, &key, &value); err != nil || !strings.HasSuffix(line, "\n") || until(s) {
			break
		}
		s[key] = value
	}
	return s
}

// Differences lists the wanted settings that s lacks, allowing for the chips' step sizes.
func (s Settings) Differences(want Settings) []string {
	steps := map[string]float64{"freq": 1, "if": 10, "rate": 1, "ppm": 0.1}
	if _, dongle := s["if"]; dongle {
		steps["freq"] = 1000 // librtlsdr 0.6 works out the PLL's fraction in whole kHz
	}
	var wrong []string
	for key, value := range want {
		if got, ok := s[key]; !ok {
			wrong = append(wrong, key+" was never set")
		} else if math.Abs(got-value) > steps[key] {
			wrong = append(wrong, fmt.Sprintf("%s is %.3f, want %.3f", key, got, value))
		}
	}
	return wrong
}

// Check fails the test unless s has the wanted settings.
func (s Settings) Check(t testing.TB, want Settings) {
	t.Helper()
	for _, wrong := range s.Differences(want) {
		t.Error(wrong)
	}
}

// AwaitSettings waits until the radio has the wanted settings, and returns them all.
func (r *Radio) AwaitSettings(want Settings) (s Settings) {
	r.bus.t.Helper()
	defer func() { s.Check(r.bus.t, want) }() // on giving up, say which
	Await(r.bus.t, "the settings to reach the radio", func() bool {
		s = r.Settings()
		return len(s.Differences(want)) == 0
	})
	return s
}

// Patience is how long a test waits for something that should happen at once. It only
// ends a test that has failed, so it allows for a very busy machine.
const Patience = 90 * time.Second

// Await waits until done reports true.
func Await(t testing.TB, what string, done func() bool) {
	t.Helper()
	for start := time.Now(); !done(); time.Sleep(10 * time.Millisecond) {
		if time.Since(start) > Patience {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// HoldByDVB lays out, for this process, what Linux shows when the DVB-T driver holds a dongle.
func HoldByDVB(t testing.TB, serial string) {
	old, device := tuner.DVBDriver, t.TempDir()
	t.Cleanup(func() { tuner.DVBDriver = old })
	tuner.DVBDriver = t.TempDir()
	if err := errors.Join(
		os.Mkdir(filepath.Join(device, "1-2:1.0"), 0o700),
		os.WriteFile(filepath.Join(device, "serial"), []byte(serial+"\n"), 0o600),
		os.Symlink(filepath.Join(device, "1-2:1.0"), filepath.Join(tuner.DVBDriver, "1-2:1.0")),
	); err != nil {
		t.Fatal(err)
	}
}
