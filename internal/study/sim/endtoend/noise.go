package endtoend

import (
	"cmp"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"strings"

	"rxd/internal/dsp/fec"
	"rxd/internal/dsp/qam"
	"rxd/internal/phy/link"
	"rxd/internal/settings/setting"
	"rxd/internal/study/sim/bench"
	"rxd/internal/study/sim/model"
	"rxd/internal/study/sim/runner"
	"rxd/internal/study/theory"
)

// versusEbN0 sweeps each constellation and code in white noise. A failing LDPC decoder
// is slow, so those codes get QPSK alone unless a constellation or code is named.
func versusEbN0(s study) error {
	var refusal error
	tested := false
	for mod := range qam.Mod(qam.Count) {
		for _, code := range fec.Names() {
			k := packetKind{mod, code, cmp.Or(s.System.PayloadBytes, defaultPayloadBytes)}
			if mod != s.System.ModOr(mod) || code != cmp.Or(s.System.FEC, code) {
				continue
			}
			if strings.HasPrefix(code, ldpcPrefix) && mod != qam.QPSK && s.System.Mod == "" && s.System.FEC == "" {
				continue
			}
			stations, err := s.stations(k)
			refusal, tested = cmp.Or(refusal, err), tested || err == nil
			suffix, xs := "-"+mod.String()+"-"+code, s.System.SNRs(k.waterfall(0.5)...)
			for _, st := range stations {
				s.inWhiteNoise(st.Name+suffix, st.title(), st, xs)
			}
			s.addIdeal("ideal"+suffix, "Ideal receiver", k, xs)
			if curve, ok := theory.BER(mod.String(), code); ok {
				s.addTheory("theory"+suffix, "ber", curve, xs)
			} else {
				s.addBound("bound"+suffix, k)
			}

			name := strings.ReplaceAll(suffix[1:], "/", "of")
			ber := s.lossFigure(name+"-ber", "Bit errors in white noise, in the bursts whose header was read", k.String(), ebN0Label, suffix)
			ber.Metric, ber.YLabel, ber.LogY = "ber", bench.BERLabel, true
			s.Plot(s.logLossFigure(name, "Packet loss in white noise", k, suffix), ber)
		}
	}
	if !tested {
		return refusal
	}
	return nil
}

// versusBound sets both families of codes beside the finite-length bound, on one bank.
func versusBound(s study) error {
	var done []packetKind
	for _, c := range []packetKind{{qam.QPSK, "1/2", 256}, {qam.QPSK, "1/2", 4096}, {qam.QAM64, "3/4", 1500}} {
		rate := strings.TrimPrefix(cmp.Or(s.System.FEC, c.code), ldpcPrefix)
		if rate == uncoded {
			return setting.Errorf("System.FEC", "uncoded packets have no bound to show: name a rate, such as 1/2")
		}
		k := packetKind{s.System.ModOr(c.mod), ldpcPrefix + rate, cmp.Or(s.System.PayloadBytes, c.bytes)}
		if slices.Contains(done, k) {
			continue
		}
		done = append(done, k)
		suffix := fmt.Sprintf("-%v-%s-%d", k.mod, rate, k.bytes)
		for _, family := range []struct{ name, words, code string }{{"ldpc", "LDPC", k.code}, {"convolutional", "convolutional code", rate}} {
			if !slices.Contains(fec.Names(), family.code) {
				continue
			}
			k := packetKind{k.mod, family.code, k.bytes}
			stations, err := s.banks(k)
			if len(stations) == 0 {
				return err
			}
			st, xs := stations[0], s.System.SNRs(k.waterfall(0.25)...)
			s.inWhiteNoise(st.Name+"-"+family.name+suffix, st.title()+", "+family.words, st, xs)
			s.addIdeal("ideal-"+family.name+suffix, "Ideal receiver, "+family.words, k, xs)
		}
		s.addBound("bound"+suffix, k)
		k.code = rate
		s.Plot(s.logLossFigure(strings.ReplaceAll(suffix[1:], "/", "of"), "The codes beside the finite-length bound", k, suffix))
	}
	return nil
}

// waterfall returns values of Eb/N0 from where the ideal receiver begins to deliver to
// where the banks lose little. LDPC falls so steeply that it takes a finer step, in dB.
// Denser constellations make shorter bursts, in which overhead weighs more.
func (k packetKind) waterfall(ldpcStep float64) []float64 {
	if strings.HasPrefix(k.code, ldpcPrefix) {
		bound, _ := theory.Loss(k.mod.String(), k.code, k.bytes)
		from := math.Floor(bound.Threshold(0.1)/ldpcStep) * ldpcStep
		return runner.Steps(from, from+3.5+float64(k.mod), ldpcStep)
	}
	// For 256 bytes, by constellation and then by code, in the order of package fec.
	starts := [qam.Count][4]float64{{7, 2, 3, 3}, {7, 2, 3, 3}, {11, 5, 6, 7}, {16, 8, 10, 11}}
	from := starts[k.mod][slices.Index(fec.Names(), k.code)]
	return runner.Steps(from, from+5+float64(k.mod), 1)
}

func (s study) inWhiteNoise(series, words string, st station, xs []float64) {
	s.Legend[series] = words
	s.sweep(series, st, xs, func(x float64) conditions { return conditions{ebN0dB: x, path: s.plainPath(&st)} })
}

func (s study) addIdeal(series, words string, k packetKind, xs []float64) {
	s.Legend[series] = words
	s.Sweep(xs, func(x float64) (runner.Trial, error) {
		rate, err := fec.ParseRate(k.code)
		return idealTrial(series, k.mod, rate, k.bytes, x), err
	})
}

// addBound adds the finite-length bound, over the stretch in which it falls.
func (s study) addBound(series string, k packetKind) {
	const step = 0.05 // dB
	bound, _ := theory.Loss(k.mod.String(), k.code, k.bytes)
	falling := runner.Steps(math.Floor(bound.Threshold(0.99)/step)*step, bound.Threshold(0.1/float64(s.Trials))+step, step)
	s.addTheory(series, "loss", bound, falling)
}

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
