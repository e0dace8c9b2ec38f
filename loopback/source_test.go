package loopback

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"rxd/internal/phy/traffic"
	"rxd/pipeline/burst"
	"rxd/radio"
)

// serial sends two bits a sample, and User more samples than that.
type serial struct{}

func (serial) Append(dst []complex64, p burst.Packet) ([]complex64, error) {
	if p.Mod == "9qam" {
		return nil, errors.New("no 9qam")
	}
	for _, b := range p.Payload {
		for shift := 0; shift < 8; shift += 2 {
			dst = append(dst, []complex64{0.25, 0.25i, -0.25, -0.25i}[b>>shift&3])
		}
	}
	for range p.User {
		dst = append(dst, 0.25)
	}
	return dst, nil
}

func newSource(t testing.TB, cfg SourceConfig) *Source {
	t.Helper()
	cfg.RateHz = rateHz
	s, err := NewSource(serial{}, cfg)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func readAll(t *testing.T, s *Source, size int) (raw []byte) {
	t.Helper()
	for p := make([]byte, size); ; {
		n, err := s.Read(t.Context(), p)
		if n == 0 && errors.Is(err, io.EOF) {
			return raw
		}
		if err != nil || n == 0 || n%s.Info().Format.Size() != 0 {
			t.Fatalf("Read gave %d bytes, %v", n, err)
		}
		raw = append(raw, p[:n]...)
	}
}

var harsh = SourceConfig{
	Seed: 3, Bursts: 6, Gap: 500, PayloadBytes: 512,
	Users: []User{{Path: Path{VehicularA: true, DopplerHz: 50, ClockPPM: 80, Delay: 0.3, CFOHz: 1e4, DriftHzPerS: 100, LinewidthHz: 2}}},
	Receiver: Receiver{
		Tone: &Tone{-20, 1e5}, SNRdB: 20, IQGainDB: 0.5, IQPhaseDeg: 3, DC: 0.1, LevelDBFS: -15, Format: radio.CU8,
	},
}

func TestSourceDependsOnItsSeedAndNotOnReadSizes(t *testing.T) {
	want := readAll(t, newSource(t, harsh), 1<<20)
	for _, size := range []int{2, 7, 2048, 5001} {
		if !bytes.Equal(readAll(t, newSource(t, harsh), size), want) {
			t.Errorf("reads of %d bytes differ", size)
		}
	}
	other := harsh
	other.Seed++
	if bytes.Equal(readAll(t, newSource(t, other), 4096), want) {
		t.Error("another seed gives the same bytes")
	}
}

func TestSourceTellsTheTruthAboutEveryUser(t *testing.T) {
	for _, aligned := range []bool{false, true} {
		var sent []Burst
		paths := map[int]Path{0: {Delay: 3333}, 30: {GainDB: -20, CFOHz: 1000}}
		s := newSource(t, SourceConfig{
			Seed: 7, Bursts: 5, Gap: 1200, PayloadBytes: 100, Mod: "qpsk", FEC: "1/2", Aligned: aligned, Receiver: noiseless,
			Users: []User{{0, paths[0]}, {30, paths[30]}}, OnBurst: func(b Burst) { sent = append(sent, b) },
		})
		raw := readAll(t, s, 999)
		period := map[int]int{0: 1600, 30: 1630}
		if aligned {
			period[0] = 1630
		}
		y, want := make([]complex64, len(raw)/8), make([]complex128, 3333+1200+5*period[0])
		radio.CF32.Decode(y, raw)
		if len(sent) != 10 || len(y) != len(want) {
			t.Fatalf("%d bursts in %d samples, want 10 in %d", len(sent), len(y), len(want))
		}
		for _, b := range sent {
			p, payload := paths[b.User], make([]byte, 100)
			traffic.Fill(payload, 7, b.User, b.Seq)
			if !bytes.Equal(b.Payload, payload) || !b.Test || b.Mod != "qpsk" || b.FEC != "1/2" || b.Samples != 400+b.User {
				t.Errorf("wrong truth: %+v", b)
			}
			near(t, "start", b.Start, p.Delay+float64(1200+b.Seq*period[b.User]), 0)
			x, _ := serial{}.Append(nil, b.Packet)
			for i, v := range x {
				n := int(b.Start) + i
				want[n] += complex128(v) * complex(4*math.Pow(10, p.GainDB/20), 0) * phasor(p.CFOHz/rateHz*float64(n))
			}
		}
		follows(t, y, 0, len(y), 1e-4, func(n float64) complex128 { return want[int(n)] })
	}
}

func TestUsersFadeIndependently(t *testing.T) {
	s := newSource(t, SourceConfig{PayloadBytes: 1, Users: []User{{0, Path{DopplerHz: 1}}, {1, Path{DopplerHz: 1}}}})
	if slices.Equal(s.senders[0].multipath.fading.taps[0].rays, s.senders[1].multipath.fading.taps[0].rays) {
		t.Error("two users share a channel")
	}
}

func TestEndlessSourceAllocatesNothingAndEndsWithItsContext(t *testing.T) {
	cfg := harsh
	cfg.Bursts = 0
	s, p := newSource(t, cfg), make([]byte, 1<<17)
	ctx, cancel := context.WithCancel(t.Context())
	allocs := testing.AllocsPerRun(3, func() {
		if n, err := s.Read(ctx, p); n != len(p) || err != nil {
			t.Errorf("Read gave %d bytes, %v", n, err)
		}
	})
	if held := len(s.senders[0].air); allocs != 0 || held > 5000 {
		t.Errorf("%v allocations, %d samples held", allocs, held)
	}
	cancel()
	if _, err := s.Read(ctx, p); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancel: %v", err)
	}
}

func TestBadSourceSettingsAreNamed(t *testing.T) {
	for want, change := range map[string]func(c *SourceConfig){
		"RateHz":        func(c *SourceConfig) { c.RateHz = 0 },
		"Bursts":        func(c *SourceConfig) { c.Bursts = -1 },
		"Gap":           func(c *SourceConfig) { c.Gap = -1 },
		"PayloadBytes":  func(c *SourceConfig) { c.PayloadBytes = 1 << 30 },
		"len(Users)":    func(c *SourceConfig) { c.Users = make([]User, 65) },
		"user 0 twice":  func(c *SourceConfig) { c.Users = make([]User, 2) },
		"user 2: Delay": func(c *SourceConfig) { c.Users = []User{{}, {2, Path{Delay: -1}}} },
		"no 9qam":       func(c *SourceConfig) { c.Mod = "9qam" },
	} {
		cfg := SourceConfig{RateHz: rateHz, PayloadBytes: 1}
		change(&cfg)
		if _, err := NewSource(serial{}, cfg); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func BenchmarkSource(b *testing.B) {
	dongle := harsh
	dongle.Users = []User{{Path: Path{Taps: []complex64{1, 0, 0.3}, ClockPPM: 20, CFOHz: 1e4, LinewidthHz: 2}}}
	for name, cfg := range map[string]SourceConfig{"noise": {Gap: 500, PayloadBytes: 512}, "dongle": dongle, "everything": harsh} {
		b.Run(name, func(b *testing.B) {
			cfg.Bursts = 0
			s := newSource(b, cfg)
			p := make([]byte, 4096*s.Info().Format.Size())
			for b.Loop() {
				if _, err := s.Read(b.Context(), p); err != nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(4096e-6*float64(b.N)/b.Elapsed().Seconds(), "Msps")
		})
	}
}
