package app

import (
	"bufio"
	"context"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"os"

	"rxd/internal/phy/traffic"
	"rxd/internal/settings"
	"rxd/pipeline/burst"
	"rxd/radio"
)

// TransmitFiles names what `rxd tx` reads and writes. Only Out is required.
type TransmitFiles struct{ Out, Payload, Truth string }

// A transmission is one `rxd tx`.
type transmission struct {
	*App
	TransmitFiles
	c  *settings.Config
	tx burst.Transmitter
	to *destination

	payload *os.File
	truth   *json.Encoder
	// total is the number of bursts to come, or 0 if that is not known.
	total, sent int64
	// base is the first sample of this round of a loop, and end that after the last burst.
	base, end int64
	// limit is the duration in samples, or 0.
	limit int64
	// burstSamples is the length of a burst with a whole payload.
	burstSamples int
}

// Transmit makes bursts until all are sent or ctx ends.
func (a *App) Transmit(ctx context.Context, files TransmitFiles) (err error) {
	t := &transmission{App: a, TransmitFiles: files}
	if t.c, err = a.load(); err != nil {
		return err
	}
	if err := t.prepare(ctx); err != nil {
		return err
	}
	if t.Payload != "" {
		if t.payload, err = t.openPayload(ctx); err != nil {
			return err
		}
		defer func() { _ = t.payload.Close() }() // it was only read
	}
	packets, err := t.packets(ctx)
	if err != nil {
		return err
	}
	// The truth is opened first and emptied last: a refusal of either output costs neither.
	truth, err := t.openTruth(ctx)
	if err != nil {
		return err
	}
	if truth != nil {
		defer func() { err = firstFailure(err, truth.Close()) }()
	}
	sink, err := t.openDestination(ctx, t.c, t.to)
	if err != nil {
		return err
	}
	if truth != nil && t.Truth != standardStream && isRegular(truth) {
		err = truth.Truncate(0)
	}
	if err == nil {
		err = t.send(ctx, sink, packets)
	}
	err = firstFailure(err, sink.Close())
	a.bar.Clear()
	if err == nil {
		a.log.Infof("bursts sent: %d, in %.3f s of signal", t.sent, float64(t.end)/t.c.RateHz)
	}
	return err
}

// prepare refuses all that it can before any file is touched.
func (t *transmission) prepare(ctx context.Context) error {
	c := t.c
	w, err := t.newWaveform(ctx, c, 0)
	if err != nil {
		return err
	}
	if t.tx, err = w.NewTransmitter(); err != nil {
		return Usagef("the profile %s only receives: choose another with --profile", c.Profile)
	}
	if users := w.Users(); c.TX.User < 0 || c.TX.User >= users {
		return c.Refuse(userRange(users), "tx.user")
	}
	if t.burstSamples, err = tryBurst(c, t.tx, c.TX.User); err != nil {
		return err
	}
	if c.TX.Duration > 0 {
		t.limit = int64(math.Round(c.TX.Duration.Seconds() * c.RateHz))
		if least := int64(t.burstSamples) + 2*int64(c.TX.Gap); t.limit < least {
			return c.Refuse(fmt.Sprintf("one burst and its gaps need %.0f ms: give a longer duration, or a shorter gap", math.Ceil(1e3*float64(least)/c.RateHz)), "tx.duration")
		}
	}
	if t.Payload != "" {
		t.ignored(c, "a file, which is sent whole", "tx.bursts", "payload.seed")
	}
	if t.to, err = t.planDestination(c, t.Out); err != nil {
		return err
	}
	targets := []target{{"--truth", t.Truth}}
	for _, path := range t.to.paths() {
		targets = append(targets, target{"--out", path})
	}
	return t.checkTargets(c, []string{t.Payload}, targets)
}

// tryBurst returns the length of a user's bursts, or says which setting the waveform refuses.
func tryBurst(c *settings.Config, tx burst.Transmitter, user int) (int, error) {
	p := burst.Packet{Payload: make([]byte, c.Payload.Bytes), Mod: c.Payload.Mod, FEC: c.Payload.FEC, User: user}
	x, refusal := tx.Append(nil, p)
	if refusal == nil {
		return len(x), nil
	}
	// Every waveform sends one byte of uncoded BPSK: change one setting at a time from there.
	for _, alone := range []struct{ key, mod, fec string }{{"payload.mod", p.Mod, "none"}, {"payload.fec", "bpsk", p.FEC}} {
		if _, err := tx.Append(nil, burst.Packet{Payload: p.Payload[:1], Mod: alone.mod, FEC: alone.fec, User: user}); err != nil {
			return 0, c.Refuse(err.Error(), alone.key)
		}
	}
	return 0, c.Refuse(refusal.Error(), "payload.bytes")
}

func (t *transmission) openPayload(ctx context.Context) (*os.File, error) {
	f := os.Stdin
	if t.Payload != standardStream {
		var err error
		if f, err = untilStopped(ctx, func() (*os.File, error) { return os.Open(t.Payload) }); err != nil {
			return nil, fmt.Errorf("cannot read the payload (%w): correct the path after --payload", err)
		}
	}
	if t.c.TX.Loop && !isRegular(f) {
		return nil, t.c.Refuse("only a file can be sent again, and --payload names none", "tx.loop")
	}
	return f, nil
}

func (t *transmission) openTruth(ctx context.Context) (f *os.File, err error) {
	switch t.Truth {
	case "":
		return nil, nil
	case standardStream:
		f = os.Stdout
	default:
		f, err = untilStopped(ctx, func() (*os.File, error) { return os.OpenFile(t.Truth, os.O_WRONLY|os.O_CREATE, 0o666) })
		if err != nil {
			return nil, fmt.Errorf("cannot write the truth (%w): name a file in a folder that exists and that you may write to", err)
		}
	}
	t.truth = json.NewEncoder(interruptible{ctx, f})
	return f, nil
}

// packets returns one round of packets.
func (t *transmission) packets(ctx context.Context) (*traffic.Packets, error) {
	c := t.c
	like := burst.Packet{Mod: c.Payload.Mod, FEC: c.Payload.FEC, User: c.TX.User}
	if t.payload == nil {
		if t.total = int64(c.TX.Bursts); c.TX.Loop && !c.Changed("tx.bursts") || t.limit > 0 && !c.Given("tx.bursts") {
			t.total = 0
		}
		return traffic.TestPackets(like, c.Payload.Bytes, int(t.total), uint32(c.Payload.Seed))
	}
	if info, err := t.payload.Stat(); err == nil && info.Mode().IsRegular() {
		t.total = (info.Size() + int64(c.Payload.Bytes) - 1) / int64(c.Payload.Bytes)
	}
	if t.sent > 0 {
		if _, err := t.payload.Seek(0, io.SeekStart); err != nil {
			return nil, err
		}
	}
	r := bufio.NewReader(interruptible{ctx, t.payload})
	if _, err := r.Peek(1); errors.Is(err, io.EOF) {
		return nil, Usagef("--payload %s: %w", t.Payload, traffic.ErrEmpty)
	} else if err != nil {
		return nil, fmt.Errorf("cannot read the payload (%w): name a file after --payload", err)
	}
	return traffic.FilePackets(like, c.Payload.Bytes, r)
}

func (t *transmission) send(ctx context.Context, sink radio.Sink, packets *traffic.Packets) error {
	sender := traffic.Sender{Transmitter: t.tx, Gap: t.c.TX.Gap, Sent: t.noteBurst}
	for {
		err := sender.Send(ctx, sink, packets)
		if errors.Is(err, errTimeUp) {
			return t.fillDuration(ctx, sink)
		}
		if err != nil || !t.c.TX.Loop {
			return err
		}
		t.base = t.end
		if packets, err = t.packets(ctx); err != nil {
			return err
		}
	}
}

// errTimeUp ends a sender when no further burst fits into the duration.
var errTimeUp = errors.New("the duration is over")

// fillDuration writes zeros from the end of the last burst to that of the duration.
func (t *transmission) fillDuration(ctx context.Context, sink radio.Sink) error {
	zeros := make([]complex64, 1<<14)
	for left := t.limit - t.end + int64(t.c.TX.Gap); left > 0; left -= int64(len(zeros)) {
		if err := sink.Write(ctx, zeros[:min(left, int64(len(zeros)))]); err != nil {
			return err
		}
	}
	t.end = t.limit
	return nil
}

// A truthRecord describes one burst. It counts samples at the output's rate.
type truthRecord struct {
	Sample     int64  `json:"sample"`
	Samples    int64  `json:"samples"`
	User       int    `json:"user"`
	Seq        int    `json:"seq"`
	Length     int    `json:"length"`
	Mod        string `json:"mod"`
	FEC        string `json:"fec"`
	PayloadHex string `json:"payload_hex"`
}

func (t *transmission) noteBurst(p burst.Packet, sample int64, samples int) error {
	t.sent++
	t.end = t.base + sample + int64(samples+t.c.TX.Gap)
	share := 0.0
	if t.total > 0 && !t.c.TX.Loop {
		share = float64(t.sent) / float64(t.total)
	}
	if t.limit > 0 {
		share = max(share, float64(t.end)/float64(t.limit))
	}
	if share > 0 {
		t.bar.Set("sending", share)
	}
	if err := t.writeTruth(p, sample, samples); err != nil {
		return err
	}
	// The next burst may begin a round of a loop, after a gap of its own.
	next := int64(t.burstSamples) + int64(t.c.TX.Gap)
	if t.c.TX.Loop && t.total > 0 && t.sent%t.total == 0 {
		next += int64(t.c.TX.Gap)
	}
	if t.limit > 0 && t.end+next > t.limit {
		return errTimeUp
	}
	return nil
}

func (t *transmission) writeTruth(p burst.Packet, sample int64, samples int) error {
	if t.truth == nil {
		return nil
	}
	converted := func(n int64) int64 { return int64(math.Round(float64(n) * t.to.rateHz / t.c.RateHz)) }
	return t.truth.Encode(truthRecord{
		converted(t.base + sample), converted(int64(samples)), p.User, p.Seq, len(p.Payload), p.Mod, p.FEC, hex.EncodeToString(p.Payload),
	})
}
