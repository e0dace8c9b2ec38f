package gnuradio

import (
	"encoding/hex"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"rxd/internal/dsp/vec"
	"rxd/internal/testkit/testenv"
	"rxd/internal/testkit/wavetest"
	"rxd/loopback"
	"rxd/radio"
)

// Debian's GNU Radio is a module of the system's Python.
const python = "/usr/bin/python3"

func peer(t *testing.T, direction string, c constellation, scramble bool, path, input string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), python, "testdata/peer.py", direction, fmt.Sprint(c.bits), fmt.Sprint(scramble), path)
	var stderr strings.Builder
	cmd.Stdin, cmd.Stderr, cmd.Env = strings.NewReader(input), &stderr, append(os.Environ(), "HOME="+t.TempDir())
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v\n%s", err, &stderr)
	}
	return string(out)
}

func TestAgainstGNURadio(t *testing.T) {
	if err := exec.Command(python, "-c", "import gnuradio.digital").Run(); err != nil {
		testenv.Missing(t, "GNU Radio is not installed")
	}
	for i, c := range constellations {
		for _, scramble := range [][]bool{{true}, {false, true}, {false}}[i] {
			t.Run(fmt.Sprint(c.name, " scramble=", scramble), func(t *testing.T) {
				t.Parallel()
				l, path := testLink(t, c.name, scramble), filepath.Join(t.TempDir(), "air.cf32")
				// ofdm_rx loses 8-PSK unless the length with its CRC is a multiple of 3.
				sent := l.Bursts(t, 10, 98)
				var payloads []string
				var ours []complex64
				for _, s := range sent {
					payloads, ours = append(payloads, hex.EncodeToString(s.Payload)), append(ours, s.Samples...)
				}

				peer(t, "tx", c, scramble, path, strings.Join(payloads, "\n"))
				theirs := wavetest.ReadSamples(t, path, radio.CF32)
				if len(theirs) != len(ours) {
					t.Fatalf("ofdm_tx sends %d samples, and we %d", len(theirs), len(ours))
				}
				l.Expect(t, theirs, sent, 1)
				if alike := float64(real(vec.DotConj(ours, theirs))) / math.Sqrt(float64(vec.Energy(ours))*float64(vec.Energy(theirs))); !(alike > 0.99999) {
					t.Errorf("our samples correlate with those of ofdm_tx by %.6f", alike)
				}

				x := l.Air(t, sent, 2000, loopback.Path{CFOHz: 3e3}, wavetest.Noise(35))
				data := make([]byte, len(x)*radio.CF32.Size())
				radio.CF32.Encode(data, x)
				if err := os.WriteFile(path, data, 0o600); err != nil {
					t.Fatal(err)
				}
				got := slices.DeleteFunc(strings.Fields(peer(t, "rx", c, scramble, path, "")), func(s string) bool { return !slices.Contains(payloads, s) })
				if !slices.Equal(got, payloads) {
					t.Errorf("ofdm_rx decodes %d of our %d packets", len(got), len(payloads))
				}
			})
		}
	}
}

func TestRecordings(t *testing.T) {
	dir := testenv.Shared(t, "recordings/gnuradio")
	for name, format := range map[string]radio.Format{"bpsk_clean": radio.CS16, "qpsk_cfo": radio.CS16, "qpsk_multipath": radio.CU8, "8psk_30db": radio.CS16} {
		var sent []wavetest.Sent
		for _, line := range wavetest.ReadLines[struct {
			Hex string `json:"payload_hex"`
		}](t, filepath.Join(dir, name+".truth.jsonl")) {
			var s wavetest.Sent
			var err error
			if s.Payload, err = hex.DecodeString(line.Hex); err != nil {
				t.Fatal(err)
			}
			sent = append(sent, s)
		}
		mod, _, _ := strings.Cut(name, "_")
		testLink(t, mod, false).Expect(t, wavetest.ReadSamples(t, filepath.Join(dir, name+".sigmf-data"), format), sent, 1)
	}
}
