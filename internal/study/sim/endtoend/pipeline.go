package endtoend

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/qam"
	"rxd/internal/study/measure"
	"rxd/internal/study/results"
	"rxd/internal/study/sim/model"
	"rxd/internal/study/sim/runner"
	"rxd/internal/study/theory"
	"rxd/loopback"
	"rxd/pipeline"
	"rxd/pipeline/burst"
)

const (
	uncoded             = "none"
	ldpcPrefix          = "ldpc-"
	defaultCode         = "1/2"
	defaultPayloadBytes = 256

	ebN0Label = "Eb/N0 (dB), counting all of a burst's energy"
	lossLabel = "Share of packets lost"
)

// A study is an experiment on the whole pipeline.
type study struct{ *runner.Study }

func plan(plan func(study) error) func(*runner.Study) error {
	return func(s *runner.Study) error { return plan(study{s}) }
}

// A packetKind is the constellation, code and size of every packet on a link.
type packetKind struct {
	mod   qam.Mod
	code  string
	bytes int
}

// packets returns the user's kind of packet, or else QPSK of the given code and size.
func (s study) packets(code string, bytes int) packetKind {
	return packetKind{s.System.ModOr(qam.QPSK), cmp.Or(s.System.FEC, code), cmp.Or(s.System.PayloadBytes, bytes)}
}

func (k packetKind) String() string {
	mod := theory.ModName(k.mod.String())
	if k.code == uncoded {
		return fmt.Sprintf("%d bytes of uncoded %s", k.bytes, mod)
	}
	if rate, ok := strings.CutPrefix(k.code, ldpcPrefix); ok {
		return fmt.Sprintf("%d bytes of %s with LDPC at rate %s", k.bytes, mod, rate)
	}
	return fmt.Sprintf("%d bytes of %s at rate %s", k.bytes, mod, k.code)
}

// A station is a profile that sends and receives packets of one kind.
type station struct {
	runner.Profile
	waveform burst.Waveform
	packet   burst.Packet
	lengths  []int // of each user's burst, in samples
}

// stations returns the profiles that can send such packets, in the caller's order.
func (s study) stations(k packetKind) (able []station, refusal error) {
	packet := burst.Packet{Payload: make([]byte, k.bytes), Mod: k.mod.String(), FEC: k.code}
	for _, profile := range s.Profiles {
		if st, err := newStation(profile, packet); err == nil {
			able = append(able, st)
			s.Legend[st.Name] = st.title()
		} else if refusal == nil {
			refusal = fmt.Errorf("profile %s cannot send %v: %w", profile.Name, k, err)
		}
	}
	if len(able) > 0 {
		return able, nil
	}
	return nil, refusal
}

// banks is stations without the uplink, unless that is all there is.
func (s study) banks(k packetKind) ([]station, error) {
	stations, err := s.stations(k)
	if single := slices.DeleteFunc(slices.Clone(stations), func(st station) bool { return len(st.lengths) > 1 }); len(single) > 0 {
		return single, err
	}
	return stations, err
}

func newStation(profile runner.Profile, packet burst.Packet) (station, error) {
	waveform, err := profile.Open(packet.Mod, profile.KeepInterference)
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

// suppressing returns the station with the suppression of interference on or off.
func (st station) suppressing(on bool) (station, error) {
	if st.KeepInterference != on {
		return st, nil
	}
	st.KeepInterference = !on
	return newStation(st.Profile, st.packet)
}

// randomBursts returns a function that makes a burst of the first user with a random
// payload, valid until the next call.
func (st *station) randomBursts() (func(*rand.Rand) []complex64, error) {
	tx, err := st.waveform.NewTransmitter()
	packet := st.packet
	packet.Payload = slices.Clone(packet.Payload)
	var x []complex64
	return func(rng *rand.Rand) []complex64 {
		model.FillRandom(packet.Payload, rng)
		packet.Seq = rng.IntN(math.MaxUint16)
		x, _ = tx.Append(x[:0], packet) // The station has sent such a packet already.
		return x
	}, err
}

// title returns the station's name in a legend.
func (st *station) title() string { return measure.ProfileTitle(st.Name) }

// subbandHz returns the spacing of the subbands.
func (st *station) subbandHz() float64 { return st.RateHz / float64(st.Subbands) }

// plainPath returns a path with a carrier offset and a delay of a fraction of a sample.
func (s study) plainPath(st *station) loopback.Path {
	return loopback.Path{CFOHz: numeric.ValueOr(s.System.CFO, 0.2) * st.subbandHz(), Delay: 0.3}
}

// The conditions of a link are what its bursts go through.
type conditions struct {
	// ebN0dB charges all of a burst's energy to its payload bits.
	ebN0dB     float64
	path       loopback.Path
	tone       *loopback.Tone
	interferer loopback.Interferer
}

// sweep adds the station's packet loss and BER at each of xs. A trial is a burst; the
// bursts of a batch go through one run of the pipeline, shared among all the users.
func (s study) sweep(series string, st station, xs []float64, at func(x float64) conditions) {
	const bursts = 48
	for _, x := range xs {
		s.Batches(x, bursts, func(ctx context.Context, b runner.Batch, t *runner.Tally) error {
			counts, err := st.link(at(x), s.SeedOf(b.First)).Run(ctx, b.Count)
			if err != nil {
				return fmt.Errorf("%s: %w", series, err)
			}
			t.Rate(series, "loss", counts.Loss())
			t.Rate(series, "ber", counts.BER)
			b.Done(b.Count)
			return nil
		})
	}
}

func (st *station) link(c conditions, seed uint64) measure.Loopback {
	const (
		gap       = 1000 // samples
		levelDBFS = -30  // of the burst, or of an interferer that is stronger
	)
	source := loopback.SourceConfig{
		RateHz: st.RateHz, Seed: seed, Gap: gap, Aligned: true,
		PayloadBytes: len(st.packet.Payload), Mod: st.packet.Mod, FEC: st.packet.FEC,
		Receiver: loopback.Receiver{
			SNRdB: max(c.ebN0dB-measure.EbN0OverSNRdB(st.lengths[0], len(st.packet.Payload)), -runner.MaxLevelDB),
			Tone:  c.tone, LevelDBFS: levelDBFS - max(0, c.interferer.PowerDB),
		},
	}
	source.Receiver.Interferers[0] = c.interferer
	for id, length := range st.lengths {
		path := c.path
		path.GainDB = 10 * math.Log10(float64(st.lengths[0])/float64(length)) // equal energy in each burst
		source.Users = append(source.Users, loopback.User{ID: id, Path: path})
	}
	return measure.Loopback{
		Source:   source,
		Receiver: pipeline.Config{RateHz: st.RateHz, Waveform: st.waveform, Workers: 1, KeepInterference: st.KeepInterference},
	}
}

// lossFigure returns a figure of the series whose names end in suffix.
func (s study) lossFigure(name, title, setUp, xLabel, suffix string) results.Figure {
	return results.Figure{
		Name: name, Metric: "loss", Series: func(series string) bool { return strings.HasSuffix(series, suffix) },
		Title: fmt.Sprintf("%s\n%s, %d bursts a point", title, setUp, s.Trials), XLabel: xLabel, YLabel: lossLabel, Shares: true,
	}
}

// logLossFigure is lossFigure against Eb/N0, down to the least loss that can be seen.
func (s study) logLossFigure(name, title string, k packetKind, suffix string) results.Figure {
	f := s.lossFigure(name, title, k.String(), ebN0Label, suffix)
	f.LogY, f.Floor = true, 0.5/float64(s.Trials)
	return f
}
