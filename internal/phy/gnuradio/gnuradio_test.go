package gnuradio

import (
	"bytes"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"rxd/internal/dsp/vec"
	"rxd/internal/phy/wifigrid"
	"rxd/internal/testkit/testenv"
	"rxd/internal/testkit/wavetest"
	"rxd/loopback"
	"rxd/pipeline/burst"
)

func testLink(t testing.TB, mod string, scramble bool) wavetest.Link {
	t.Helper()
	w, err := New(Settings{Mod: mod, Scramble: scramble, MaxCFO: 7})
	if err != nil {
		t.Fatal(err)
	}
	tx, err := w.NewTransmitter()
	if err != nil {
		t.Fatal(err)
	}
	return wavetest.Link{Waveform: w, Transmitter: tx, RateHz: 1e6, Packet: burst.Packet{Mod: mod, FEC: "none"}}
}

func TestTrials(t *testing.T) { wavetest.Trials(t, testLink(t, "qpsk", false)) }

func FuzzReceiver(f *testing.F) { wavetest.Fuzz(f, testLink(f, "qpsk", false)) }

func TestSensitivity(t *testing.T) {
	for mod, ebn0 := range map[string]float64{"bpsk": 12, "qpsk": 12, "8psk": 16} {
		l := testLink(t, mod, false)
		sent := l.Bursts(t, 200, 256)
		l.Expect(t, l.Air(t, sent, 1000, loopback.Path{CFOHz: 0.2e6 / 64}, wavetest.Noise(sent[0].SNR(ebn0))), sent, 0.9)
	}
}

func TestLongestFrameOnADongle(t *testing.T) {
	for _, c := range constellations {
		l := testLink(t, c.name, true)
		sent := slices.Concat(l.Bursts(t, 2, maxLength-crcBytes), l.Bursts(t, 5, 1))
		path := loopback.Path{CFOHz: -6.7e6 / 64, ClockPPM: -100, Taps: []complex64{1, 0, 0.3i}}
		for _, f := range l.Expect(t, l.Air(t, sent, 500, path, wavetest.Noise(25)), sent, 1)[:2] {
			if !(math.Abs(f.SNRdB-25) < 1.5 && math.Abs(f.CFOHz-path.CFOHz) < 5 && math.Abs(f.ClockPPM+100) < 3 && f.EVMdB < -22) {
				t.Errorf("%s: reported %.1f dB, %.0f Hz, %.1f ppm, EVM %.1f dB", c.name, f.SNRdB, f.CFOHz, f.ClockPPM, f.EVMdB)
			}
		}
	}
}

func TestPayloadAtAnotherAmplitude(t *testing.T) {
	l := testLink(t, "qpsk", false)
	sent := l.Bursts(t, 10, 200)
	for _, s := range sent {
		vec.Scale(s.Samples[payloadColumn*wifigrid.Hop:], s.Samples[payloadColumn*wifigrid.Hop:], 0.5)
	}
	for _, f := range l.Expect(t, l.Air(t, sent, 500, loopback.Path{}, wavetest.Noise(30)), sent, 1) {
		if !(f.EVMdB < -15) {
			t.Errorf("EVM %.1f dB", f.EVMdB)
		}
	}
}

func TestHeaderAndMasks(t *testing.T) {
	if got := packHeader(5, 0); got != 0x9f000005 {
		t.Errorf("length 5, number 0 gives %#x", got)
	}
	if _, mask := masks(true); !bytes.HasPrefix(mask, []byte{0x7f, 0x10, 0x46, 0x79, 0x71, 0xd2, 0x6e, 0x56}) {
		t.Errorf("the payload mask begins % x", mask[:8])
	}
	testenv.Property(t, func(t *rapid.T) {
		length, seq := rapid.IntRange(crcBytes+1, maxLength).Draw(t, "length"), rapid.IntRange(0, seqModulus-1).Draw(t, "seq")
		word := packHeader(length, seq)
		if l, s, ok := parseHeader(word); !ok || l != length || s != seq {
			t.Fatalf("read back as %d, %d, %v", l, s, ok)
		}
		if _, _, ok := parseHeader(word ^ 1<<rapid.IntRange(0, 31).Draw(t, "bit")); ok {
			t.Fatal("one wrong bit passes")
		}
	})
}

func TestRefusals(t *testing.T) {
	for _, s := range []Settings{{Mod: "16qam"}, {Mod: "qpsk", MaxCFO: 17}} {
		if _, err := New(s); err == nil {
			t.Errorf("%+v is accepted", s)
		}
	}
	tx, one := testLink(t, "qpsk", false).Transmitter, []byte{1}
	for _, p := range []burst.Packet{
		{Mod: "qpsk", FEC: "1/2", Payload: one}, {Mod: "64qam", FEC: "none", Payload: one}, {Mod: "qpsk", FEC: "none"},
		{Mod: "qpsk", FEC: "none", Payload: make([]byte, maxLength)}, {Mod: "qpsk", FEC: "none", Payload: one, User: 1},
	} {
		if _, err := tx.Append(nil, p); err == nil {
			t.Errorf("%s %s, %d bytes, user %d is accepted", p.Mod, p.FEC, len(p.Payload), p.User)
		}
	}
}

func BenchmarkReceive(b *testing.B) {
	l := testLink(b, "qpsk", false)
	sent := l.Bursts(b, 100, 256)
	wavetest.Benchmark(b, l.Waveform, l.Air(b, sent, 230, loopback.Path{}, wavetest.Noise(25)), len(sent))
}
