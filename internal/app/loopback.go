package app

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"rxd/internal/app/family"
	"rxd/internal/dsp/frontend"
	"rxd/internal/dsp/numeric"
	"rxd/internal/settings"
	"rxd/internal/settings/setting"
	"rxd/loopback"
	"rxd/pipeline/burst"
	"rxd/radio"
)

const loopbackName = "loopback"

func openLoopback(c *settings.Config, w family.Waveform) (*input, error) {
	tx, err := w.NewTransmitter()
	if err != nil {
		return nil, Usagef("the profile %s only receives, so the loopback has nothing to send: give --source a recording or a radio", c.Profile)
	}
	l := &c.Loopback
	rateHz, offsetHz := cmp.Or(c.Source.RateHz, c.RateHz), numeric.ValueOr(c.Source.OffsetHz, 0)
	scale := rateHz / c.RateHz
	const mostScale = 64 // a whole burst is held at the source's rate
	if scale < 1 || scale > mostScale {
		return nil, c.Refuse(fmt.Sprintf("the loopback runs at 1 to %d times the profile's rate of %s", mostScale, settings.FormatHz(c.RateHz)), "source.rate")
	}
	users, err := loopbackUsers(c, w.Users(), offsetHz)
	if err != nil {
		return nil, err
	}
	cfg := loopback.SourceConfig{
		RateHz: rateHz, Seed: uint64(c.Payload.Seed), Bursts: l.Bursts, Gap: int(float64(l.Gap) * scale),
		PayloadBytes: c.Payload.Bytes, Mod: c.Payload.Mod, FEC: c.Payload.FEC, Users: users, Aligned: l.Aligned,
		Receiver: loopback.Receiver{
			SNRdB: l.SNRdB - 10*math.Log10(scale), IQGainDB: l.IQGainDB, IQPhaseDeg: l.IQPhaseDeg, DC: l.DC,
			LevelDBFS: l.LevelDBFS, Format: cmp.Or(c.Source.Format, radio.CU8),
		},
	}
	if l.TonePowerDB != nil {
		cfg.Receiver.Tone = &loopback.Tone{PowerDB: *l.TonePowerDB, FreqHz: l.ToneFreqHz}
	}
	other := &l.Interferer
	cfg.Receiver.Interferers[0] = loopback.Interferer{
		Kind: loopback.InterfererKind(other.Kind), PowerDB: other.PowerDB, FreqHz: offsetHz + other.FreqHz, WidthHz: other.WidthHz,
		OnSeconds: other.On.Seconds(), OffSeconds: other.Off.Seconds(), HopHz: other.HopHz,
	}
	if scale != 1 {
		tx = &resampled{Transmitter: tx, fromHz: c.RateHz, toHz: rateHz}
	}
	last, err := lastInTime(c, tx, cfg)
	if err != nil {
		return nil, err
	}
	end := &ending{Transmitter: tx}
	src, err := loopback.NewSource(end, cfg)
	end.last = last // only now, as the source has measured its level on the first bursts
	if refusal, ok := errors.AsType[*setting.Error](err); ok {
		f := strings.NewReplacer("Interferer.", "interferer_", "Seconds", "").Replace(refusal.Field)
		return nil, c.Refuse(refusal.Reason, "loopback."+f, "loopback.user_"+f, "loopback.tone_"+f, "source.offset")
	}
	if err != nil {
		return nil, err
	}
	return &input{Source: src, freqHz: c.Source.FreqHz, offsetHz: offsetHz, simulated: true}, nil
}

func loopbackUsers(c *settings.Config, count int, offsetHz float64) ([]loopback.User, error) {
	l := &c.Loopback
	for _, id := range l.Users {
		if id < 0 || id >= count {
			return nil, c.Refuse(userRange(count), "loopback.users")
		}
	}
	var taps []complex64
	// Vehicular A replaces the profile's own echoes; with the user's, it is a conflict.
	if !l.VehicularA || c.Changed("loopback.taps") {
		for _, tap := range l.Taps {
			taps = append(taps, complex64(tap))
		}
	}
	var users []loopback.User
	for id := range count {
		own := func(list []float64) float64 {
			if id < len(list) {
				return list[id]
			}
			return 0
		}
		if len(l.Users) == 0 || slices.Contains(l.Users, id) {
			users = append(users, loopback.User{ID: id, Path: loopback.Path{
				Taps: taps, VehicularA: l.VehicularA, DopplerHz: l.DopplerHz, GainDB: own(l.UserGainDB),
				ClockPPM: l.ClockPPM + own(l.UserClockPPM), Delay: l.Delay + own(l.UserDelay),
				CFOHz: offsetHz + l.CFOHz + own(l.UserCFOHz), DriftHzPerS: l.DriftHzPerS, LinewidthHz: l.LinewidthHz,
			}})
		}
	}
	return users, nil
}

func userRange(users int) string {
	if users == 1 {
		return "this profile has only user 0: several share the band in oprfb-uplink"
	}
	return fmt.Sprintf("the users are 0 to %d", users-1)
}

// lastInTime returns each user's last sequence number if the run has a duration: a burst
// that its end cut short would count as lost. It also tries the payload's settings.
func lastInTime(c *settings.Config, tx burst.Transmitter, cfg loopback.SourceConfig) (map[int]int, error) {
	lengths, longest := map[int]int{}, 0
	for _, user := range cfg.Users {
		length, err := tryBurst(c, tx, user.ID)
		if err != nil {
			return nil, err
		}
		lengths[user.ID], longest = length, max(longest, length)
	}
	last := map[int]int{}
	if c.Source.Duration == 0 {
		return last, nil
	}
	for _, user := range cfg.Users {
		period := cfg.Gap + lengths[user.ID]
		if cfg.Aligned {
			period = cfg.Gap + longest
		}
		const echoes = 64
		sent := c.Source.Duration.Seconds()*cfg.RateHz*(1+user.Path.ClockPPM/1e6) - user.Path.Delay - echoes
		last[user.ID] = max(int(sent/float64(period))-1, 0)
	}
	return last, nil
}

// An ending transmitter sends silence after each user's last sequence number, if it has one.
type ending struct {
	burst.Transmitter
	last map[int]int
}

func (e *ending) Append(dst []complex64, p burst.Packet) ([]complex64, error) {
	x, err := e.Transmitter.Append(dst, p)
	if last, ends := e.last[p.User]; err == nil && ends && p.Seq > last {
		clear(x[len(dst):])
	}
	return x, err
}

// A resampled transmitter makes its bursts at another rate. It is its converter's sink.
type resampled struct {
	burst.Transmitter
	fromHz, toHz float64
	in, out      []complex64
}

func (r *resampled) Append(dst []complex64, p burst.Packet) ([]complex64, error) {
	converter, err := frontend.NewUpConverter(r.fromHz, r.toHz, 0)
	if err != nil {
		return nil, err
	}
	if r.in, err = r.Transmitter.Append(r.in[:0], p); err != nil {
		return nil, err
	}
	r.out = dst
	sink := converter.Sink(r)
	err = errors.Join(sink.Write(context.Background(), r.in), sink.Close())
	return r.out, err
}

func (r *resampled) Write(_ context.Context, x []complex64) error {
	r.out = append(r.out, x...)
	return nil
}

func (*resampled) Close() error { return nil }
