package endtoend

import (
	"cmp"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"

	"rxd/internal/dsp/fec"
	"rxd/internal/dsp/qam"
	"rxd/internal/phy/link"
	"rxd/internal/study/sim/bench"
	"rxd/internal/study/sim/model"
	"rxd/internal/study/sim/runner"
	"rxd/internal/study/theory"
)

// versusEbN0 sweeps each constellation and code in white noise.
func versusEbN0(s study) error {
	// Each sweep starts where the ideal receiver begins to deliver 256 bytes.
	starts := [qam.Count][4]float64{{7, 2, 3, 3}, {7, 2, 3, 3}, {11, 5, 6, 7}, {16, 8, 10, 11}}
	var refusal error
	tested := false
	for mod := range qam.Mod(qam.Count) {
		for i, rate := range []fec.Rate{fec.None, fec.Half, fec.TwoThirds, fec.ThreeQuarters} {
			k := packetKind{mod, rate.String(), cmp.Or(s.System.PayloadBytes, defaultPayloadBytes)}
			if mod != s.System.ModOr(mod) || k.code != cmp.Or(s.System.FEC, k.code) {
				continue
			}
			stations, err := s.stations(k)
			refusal, tested = cmp.Or(refusal, err), tested || err == nil
			// Denser constellations make shorter bursts, in which overhead weighs more.
			from := starts[mod][i]
			s.inWhiteNoise(stations, k, rate, s.System.SNRs(runner.Steps(from, from+5+float64(mod), 1)...))
		}
	}
	if !tested {
		return refusal
	}
	return nil
}

// inWhiteNoise sweeps the stations beside the ideal receiver and theory.
func (s study) inWhiteNoise(stations []station, k packetKind, rate fec.Rate, xs []float64) {
	suffix := "-" + k.mod.String() + "-" + k.code
	for _, st := range stations {
		s.Legend[st.Name+suffix] = st.title()
		s.sweep(st.Name+suffix, st, xs, func(x float64) conditions { return conditions{ebN0dB: x, path: s.plainPath(&st)} })
	}
	s.Legend["ideal"+suffix] = "Ideal receiver"
	s.Sweep(xs, func(x float64) (runner.Trial, error) { return idealTrial("ideal"+suffix, k.mod, rate, k.bytes, x), nil })
	if curve, ok := theory.BER(k.mod.String(), k.code); ok {
		s.addTheory("theory"+suffix, "ber", curve, xs)
	} else if curve, ok := theory.Loss(k.mod.String(), k.code, k.bytes); ok {
		s.addTheory("bound"+suffix, "loss", curve, runner.Steps(xs[0]-boundLeadDB, xs[len(xs)-1], 0.25))
	}

	name := strings.ReplaceAll(suffix[1:], "/", "of")
	ber := s.lossFigure(name+"-ber", "Bit errors in white noise, in the bursts whose header was read", k.String(), ebN0Label, suffix)
	ber.Metric, ber.YLabel, ber.LogY = "ber", bench.BERLabel, true
	s.Plot(s.logLossFigure(name, "Packet loss in white noise", k, suffix), ber)
}

// boundLeadDB is how far ahead of a code's first point its bound has to start to be seen.
const boundLeadDB = 2

func (s study) addTheory(series, metric string, curve theory.Curve, xs []float64) {
	s.Legend[series] = curve.Label
	s.Compute(xs, func(x float64, t *runner.Tally) error {
		t.Exact(series, metric, curve.At(x))
		return nil
	})
}

// idealTrial sends a payload and its CRC under the link's own code, to a receiver that
// knows the timing, carrier and channel and so needs no preamble, pilots or header.
func idealTrial(series string, mod qam.Mod, rate fec.Rate, length int, ebN0dB float64) runner.Trial {
	const width = 52
	coded := link.CodedBits(length, rate)
	rows, rowSlots := (coded+width*mod.Bits()-1)/(width*mod.Bits()), mod.RowSlots(width)
	slots := link.Interleave(nil, rows, width, mod, func(int) []complex64 { return nil })[:coded]
	noise := float64(coded) / float64(mod.Bits()*8*length) / model.FromDB(ebN0dB)

	codec, payload, decoded := link.NewCodec(), make([]byte, length), []byte(nil)
	sent, soft := make([]byte, rows*rowSlots), make([]int8, rows*rowSlots)
	row, snr := make([]complex64, width), slices.Repeat([]float32{float32(1 / noise)}, 2*width)
	return func(rng *rand.Rand, t *runner.Tally) {
		model.FillRandom(payload, rng)
		codec.EncodePayload(sent, slots, payload, rate)
		for at := 0; at < len(sent); at += rowSlots {
			mod.Map(row, sent[at:][:rowSlots])
			model.AddNoise(row, rng, noise)
			mod.Demap(soft[at:][:rowSlots], row, snr)
		}
		var ok bool
		decoded, ok = codec.DecodePayload(decoded[:0], soft, slots, length, rate)
		wrong := 0
		for i, b := range decoded {
			wrong += bits.OnesCount8(b ^ payload[i])
		}
		t.Share(series, "loss", !ok || wrong > 0)
		t.Ratio(series, "ber", wrong, 8*length)
	}
}
