package endtoend

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"rxd/internal/study/sim/runner"
	"rxd/loopback"
	"rxd/pipeline"
	"rxd/pipeline/burst"
)

// A station is a profile that sends and receives packets of one kind.
type station struct {
	runner.Profile
	waveform burst.Waveform
	packet   burst.Packet
	lengths  []int // of each user's burst, in samples
}

// stations returns the profiles that can send such packets, in the caller's order.
func (s *study) stations(mod, code string) (able []station, refusal error) {
	packet := burst.Packet{Payload: make([]byte, s.payloadBytes()), Mod: mod, FEC: code}
	for _, profile := range s.Profiles {
		if st, err := newStation(profile, packet); err == nil {
			able = append(able, st)
		} else if refusal == nil {
			refusal = fmt.Errorf("profile %s cannot send %s: %w", profile.Name, describe(mod, code), err)
		}
	}
	if len(able) > 0 {
		return able, nil
	}
	return nil, refusal
}

func (s *study) payloadBytes() int { return cmp.Or(s.System.PayloadBytes, 256) }

func newStation(profile runner.Profile, packet burst.Packet) (station, error) {
	waveform, err := profile.Open(packet.Mod)
	if err != nil {
		return station{}, err
	}
	tx, err := waveform.NewTransmitter()
	if err != nil {
		return station{}, err
	}
	st := station{Profile: profile, waveform: waveform, packet: packet}
	for packet.User = range waveform.Limits().Users {
		x, err := tx.Append(nil, packet)
		if err != nil {
			return station{}, err
		}
		st.lengths = append(st.lengths, len(x))
	}
	return st, nil
}

// An air is what a station's bursts go through.
type air struct {
	// ebN0dB charges all of a burst's energy to its payload bits.
	ebN0dB float64
	path   loopback.Path
	tone   *loopback.Tone
	// keepTone leaves the tone to the waveform, with the front end's canceller off.
	keepTone bool
}

// lossSweep adds the station's packet loss at each of xs. A trial is a burst; the
// bursts of a batch go through one run of the pipeline, shared among all the users.
func (s *study) lossSweep(series string, st station, xs []float64, conditions func(x float64) air) {
	const bursts = 48
	for _, x := range xs {
		run := func(ctx context.Context, b runner.Batch, t *runner.Tally) error {
			lost, err := st.deliver(ctx, conditions(x), b.Count, s.SeedOf(b.First))
			if err != nil {
				return fmt.Errorf("%s: %w", series, err)
			}
			for _, gone := range lost {
				t.Share(series, "loss", gone)
			}
			b.Done(b.Count)
			return ctx.Err() // A pipeline that is stopped returns nil.
		}
		s.Batches(x, bursts, run)
	}
}

// deliver sends count bursts, and reports for each whether it was lost.
func (st *station) deliver(ctx context.Context, a air, count int, seed uint64) (lost []bool, err error) {
	const gap, levelDBFS = 1000, -30
	tx, err := st.waveform.NewTransmitter()
	if err != nil {
		return nil, err
	}
	var sent []burst.Packet
	users, bits := len(st.lengths), 8*len(st.packet.Payload)
	config := loopback.SourceConfig{
		RateHz: st.RateHz, Seed: seed, Bursts: (count + users - 1) / users, Gap: gap,
		PayloadBytes: len(st.packet.Payload), Mod: st.packet.Mod, FEC: st.packet.FEC,
		Receiver: loopback.Receiver{
			SNRdB: max(a.ebN0dB-10*math.Log10(float64(st.lengths[0])/float64(bits)), -runner.MaxLevelDB),
			Tone:  a.tone, LevelDBFS: levelDBFS,
		},
		Aligned: true,
		OnBurst: func(b loopback.Burst) { sent = append(sent, b.Packet) },
	}
	for id, length := range st.lengths {
		path := a.path
		path.GainDB = 10 * math.Log10(float64(st.lengths[0])/float64(length)) // equal energy in each burst
		config.Users = append(config.Users, loopback.User{ID: id, Path: path})
	}
	source, err := loopback.NewSource(tx, config)
	if err != nil {
		return nil, err
	}
	received := inbox{}
	err = pipeline.Run(ctx, pipeline.Config{
		Source: source, SourceRateHz: st.RateHz, RateHz: st.RateHz, Waveform: st.waveform, Workers: 1, Output: received,
		KeepTones: a.keepTone,
	})
	slices.SortStableFunc(sent, func(a, b burst.Packet) int { return a.Seq - b.Seq })
	for _, p := range sent[:min(count, len(sent))] {
		l := letter{p.User, string(p.Payload)}
		lost = append(lost, received[l] <= 0)
		received[l]--
	}
	return lost, err
}

// An inbox is a pipeline.Output that counts the payloads which passed their CRC.
type inbox map[letter]int

type letter struct {
	user    int
	payload string
}

func (in inbox) Frame(f *pipeline.Frame) error {
	if f.OK {
		in[letter{f.User, string(f.Payload)}]++
	}
	return nil
}

func (inbox) Gap(*pipeline.Gap) error   { return nil }
func (inbox) Tick(*pipeline.Tick) error { return nil }
