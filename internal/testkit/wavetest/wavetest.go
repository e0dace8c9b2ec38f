// Package wavetest holds the trials that every waveform must pass, and the means to send
// bursts through a simulated channel and the whole pipeline in a test.
package wavetest

import (
	"bytes"
	"context"
	"io"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"rxd/loopback"
	"rxd/pipeline"
	"rxd/pipeline/burst"
	"rxd/radio"
)

// A Link is a waveform under test, with the means to send it.
type Link struct {
	Waveform    burst.Waveform
	Transmitter burst.Transmitter
	RateHz      float64
	// Packet is the pattern of every packet. Its payload is replaced.
	Packet burst.Packet
	// Seal, if set, turns random bytes into a payload that the waveform can deliver.
	Seal func([]byte) []byte
	// NoTimeInterleaving marks a code that cannot make up for the loss of a whole symbol.
	NoTimeInterleaving bool
}

// With returns the link with another constellation and code.
func (l Link) With(mod, fec string) Link {
	l.Packet.Mod, l.Packet.FEC = mod, fec
	return l
}

// A Sent is a burst as it left the transmitter.
type Sent struct {
	burst.Packet
	Samples []complex64
}

// Bursts makes count bursts of random payloads.
func (l Link) Bursts(t testing.TB, count, size int) []Sent {
	t.Helper()
	random := rand.NewChaCha8([32]byte{byte(count), byte(size), byte(size >> 8), byte(l.Packet.User)})
	sent := make([]Sent, count)
	for i := range sent {
		p := l.Packet
		p.Seq, p.Payload = i, make([]byte, size)
		_, _ = random.Read(p.Payload) // never fails
		if l.Seal != nil {
			p.Payload = l.Seal(p.Payload)
		}
		samples, err := l.Transmitter.Append(nil, p)
		if err != nil {
			t.Fatal(err)
		}
		sent[i] = Sent{p, samples}
	}
	return sent
}

// SNR returns the SNR at which a burst has the given Eb/N0, with all its energy counted.
func (s Sent) SNR(ebn0 float64) float64 {
	return ebn0 - 10*math.Log10(float64(len(s.Samples))/float64(8*len(s.Payload)))
}

// Noise returns a receiver that adds white noise and nothing else.
func Noise(snr float64) loopback.Receiver { return loopback.Receiver{SNRdB: snr, LevelDBFS: -15} }

// Air sends bursts through a channel, with a gap before each and after the last. Powers
// are relative to the first burst's.
func (l Link) Air(t testing.TB, sent []Sent, gap int, path loopback.Path, rx loopback.Receiver) []complex64 {
	t.Helper()
	seed := uint64(len(sent) + 1000*l.Packet.User)
	channel, err := loopback.NewChannel(loopback.ChannelConfig{RateHz: l.RateHz, Seed: seed, Path: path, Receiver: rx}, sent[0].Samples)
	if err != nil {
		t.Fatal(err)
	}
	var x []complex64
	for _, s := range sent {
		x = channel.Burst(channel.Gap(x, gap), s.Samples)
	}
	return channel.Flush(channel.Gap(x, gap))
}

// Receive runs the pipeline on x, and returns its frames with their detail.
func (l Link) Receive(t testing.TB, x []complex64) []pipeline.Frame {
	t.Helper()
	return l.Run(t, x).Frames
}

// Run runs the pipeline on x, and returns all its events.
func (l Link) Run(t testing.TB, x []complex64) Log {
	t.Helper()
	var log Log
	if err := pipeline.Run(t.Context(), pipeline.Config{
		Source: NewSource(x), SourceRateHz: l.RateHz, RateHz: l.RateHz, Waveform: l.Waveform, Detail: true, Output: &log,
	}); err != nil {
		t.Fatal(err)
	}
	return log
}

// Delivered counts the bursts that came back. A good frame that was not sent, or that
// came twice, fails the test.
func Delivered(t testing.TB, frames []pipeline.Frame, sent []Sent) (count int) {
	t.Helper()
	left := slices.Clone(sent)
	for _, f := range frames {
		if !f.OK {
			continue
		}
		i := slices.IndexFunc(left, func(s Sent) bool { return s.User == f.User && bytes.Equal(s.Payload, f.Payload) })
		if i < 0 {
			t.Errorf("the good frame at sample %d was not sent, or came twice", f.Sample)
			continue
		}
		left, count = slices.Delete(left, i, i+1), count+1
	}
	return count
}

// Expect fails the test unless at least the given share of sent comes back from x.
func (l Link) Expect(t testing.TB, x []complex64, sent []Sent, share float64) []pipeline.Frame {
	t.Helper()
	frames := l.Receive(t, x)
	got := Delivered(t, frames, sent)
	if t.Logf("%d of %d delivered, in %d frames", got, len(sent), len(frames)); float64(got) < share*float64(len(sent)) {
		t.Errorf("want at least %g%%", 100*share)
	}
	return frames
}

// A Log is a pipeline.Output that keeps everything.
type Log struct {
	Frames []pipeline.Frame
	Gaps   []pipeline.Gap
	Ticks  []pipeline.Tick
}

// Frame implements pipeline.Output.
func (l *Log) Frame(f *pipeline.Frame) error {
	kept := *f
	kept.Payload, kept.Symbols = slices.Clone(f.Payload), slices.Clone(f.Symbols)
	kept.Response, kept.SubbandEVM = slices.Clone(f.Response), slices.Clone(f.SubbandEVM)
	l.Frames = append(l.Frames, kept)
	return nil
}

// Gap implements pipeline.Output.
func (l *Log) Gap(g *pipeline.Gap) error {
	l.Gaps = append(l.Gaps, *g)
	return nil
}

// Tick implements pipeline.Output.
func (l *Log) Tick(t *pipeline.Tick) error {
	l.Ticks = append(l.Ticks, *t)
	return nil
}

// A Source is a radio.Source of cf32 samples in memory.
type Source struct{ data []byte }

// NewSource returns a source of x.
func NewSource(x []complex64) *Source {
	data := make([]byte, len(x)*radio.CF32.Size())
	radio.CF32.Encode(data, x)
	return &Source{data}
}

// Info implements radio.Source.
func (s *Source) Info() radio.Info { return radio.Info{Format: radio.CF32} }

// Read implements radio.Source.
func (s *Source) Read(_ context.Context, p []byte) (int, error) {
	if len(s.data) == 0 {
		return 0, io.EOF
	}
	n := copy(p[:len(p)-len(p)%radio.CF32.Size()], s.data)
	s.data = s.data[n:]
	return n, nil
}

// Close implements radio.Source.
func (s *Source) Close() error { return nil }
