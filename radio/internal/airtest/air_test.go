//go:build unix

package airtest

import (
	"bytes"
	"encoding/hex"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"rxd/radio/internal/usbsim"
)

const hackrfSerial = "0000000000000000457863c82b5a1e4f"

// A broadcast is what left a transmitter's antenna.
type broadcast struct {
	samples        []complex128
	freqHz, rateHz float64
	payloads       []string
}

// transmit runs `rxd tx` through libhackrf, with four payloads that rxd cannot know.
func transmit(t *testing.T, seed byte, size int, flags string) broadcast {
	t.Helper()
	var b broadcast
	data := make([]byte, 4*size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(data)
	for payload := range slices.Chunk(data, size) {
		b.payloads = append(b.payloads, hex.EncodeToString(payload))
	}
	path := filepath.Join(t.TempDir(), "payload")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	bus := usbsim.New(t)
	if strings.Contains(flags, "soapy:") {
		bus.UseSoapy()
	}
	hackrf := bus.Plug(usbsim.HackRF, hackrfSerial)
	start(t, bus, "tx --out hackrf --freq 915M "+flags, "--payload", path, "--payload-bytes", strconv.Itoa(size)).wait(0)

	set := hackrf.AtStart()
	b.freqHz, b.rateHz = set["freq"], set["rate"]
	sent := hackrf.Sent()
	sent = sent[:(len(bytes.TrimRight(sent, "\x00"))+1)&^1]
	for pair := range slices.Chunk(append(sent, make([]byte, 20000)...), 2) {
		b.samples = append(b.samples, complex(float64(int8(pair[0])), float64(int8(pair[1]))))
	}
	return b
}

// heardBy returns the broadcast as a radio with these settings samples it: shifted by
// the difference in tuning, filtered, resampled, and with noise and a DC offset. It
// shares no code with rxd's own converters, so their signs cannot be wrong together.
func (b broadcast) heardBy(set usbsim.Settings) []byte {
	shifted := make([]complex128, len(b.samples))
	for n, x := range b.samples {
		shifted[n] = x * cmplx.Rect(1, 2*math.Pi*(b.freqHz-set["freq"])*float64(n)/b.rateHz)
	}
	step := b.rateHz / set["rate"]
	band := min(1, 1/step) // as a share of the transmitter's
	if filterHz, ok := set["filter"]; ok {
		band = min(band, filterHz/b.rateHz)
	}
	zero := 0.0
	if _, dongle := set["if"]; dongle {
		zero = 128
	}
	rng := rand.New(rand.NewPCG(3, 4))
	var air []byte
	for at := 0.0; at < float64(len(shifted)); at += step {
		y := lowPass(shifted, at, band) + complex(3, -2)
		for _, rail := range []float64{real(y), imag(y)} {
			air = append(air, byte(int(zero+max(-128, min(127, math.Round(rail+0.5*rng.NormFloat64()))))))
		}
	}
	return air
}

// lowPass returns x at a fractional index through a windowed sinc that keeps a share of its band.
func lowPass(x []complex128, at, band float64) (y complex128) {
	const lobes = 16
	reach := lobes / band
	for n := max(int(at-reach)+1, 0); n < min(int(at+reach), len(x)); n++ {
		u := math.Pi * band * (float64(n) - at + 1e-9)
		y += x[n] * complex(band*math.Sin(u)/u*(1+math.Cos(u/lobes))/2, 0)
	}
	return y
}

// A station is a way to receive: a radio, and for rtl_tcp the server in front of it.
type station struct {
	bus    *usbsim.Bus
	radio  *usbsim.Radio
	server *usbsim.Server
	source string
}

var sources = []string{"rtlsdr", "hackrf", "rtl_tcp"}

func newStation(t *testing.T, source string) *station {
	s := &station{bus: usbsim.New(t), source: source}
	if strings.HasPrefix(source, "soapy:") {
		s.bus.UseSoapy()
	}
	s.plug()
	if source == "rtl_tcp" {
		s.server = s.bus.Serve()
		s.source = "rtl_tcp://" + s.server.Addr
	}
	return s
}

// plug attaches a new radio that hears nothing.
func (s *station) plug() {
	if strings.HasSuffix(s.source, "hackrf") {
		s.radio = s.bus.Plug(usbsim.HackRF, hackrfSerial)
		s.radio.Hear(make([]byte, 1<<16))
	} else {
		s.radio = s.bus.Plug(usbsim.Dongle, "00000001")
		s.radio.Hear(bytes.Repeat([]byte{128}, 1<<16))
	}
}

// run starts a receiver with the bias tee on. That is the last setting to be sent.
func (s *station) run(t *testing.T, flags string) *process {
	t.Helper()
	return start(t, s.bus, "run --bias-tee --source "+s.source+" "+flags)
}

// tuned waits until the radio has all its settings, and returns them.
func (s *station) tuned() usbsim.Settings {
	return s.radio.AwaitSettings(usbsim.Settings{"bias_tee": 1, "streaming": 1})
}

func (s *station) hear(b broadcast) { s.radio.Hear(b.heardBy(s.tuned())) }
