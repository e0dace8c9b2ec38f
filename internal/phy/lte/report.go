package lte

import (
	"cmp"
	"math"
	"slices"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
	"rxd/internal/phy/demod"
	"rxd/pipeline/burst"
)

// leastDriftSamples is the shortest stream whose drift is worth reporting.
const leastDriftSamples = 3 * frameSamples

// report queues a frame for the MIB in c.block. The frame spans the radio frames heard, from
// the first that starts within the stream and no earlier than what has been emitted.
func (r *receiver) report(c *cell, ok bool) {
	heard := c.block
	for len(heard) > 0 && int64(math.Round(heard[0].start)) < r.emitted {
		heard = heard[1:]
	}
	if len(heard) == 0 {
		return
	}
	if r.queued == len(r.frames) {
		r.frames = append(r.frames, new(burst.Frame))
	}
	f := r.frames[r.queued]
	r.queued++
	f.Reset()
	f.Sample = int64(math.Round(heard[0].start))
	f.Samples = min(int64(math.Round(heard[len(heard)-1].start+frameSamples*(1+c.drift))), r.received) - f.Sample
	f.Cell = burst.Cell{
		ID: c.id, TDD: c.tdd, ExtendedPrefix: c.extended,
		Ports: c.ports, ResourceBlocks: c.mib.resourceBlocks(), SFN: int(heard[0].number % sfnModulus),
	}
	f.Length, f.Mod, f.FEC, f.OK = mibBits/8, "qpsk", "1/3", ok
	if ok {
		f.Payload = append(f.Payload, byte(c.mib>>16), byte(c.mib>>8), byte(c.mib))
	}
	if f.CFO = c.cfo; r.received >= leastDriftSamples && !c.provisional {
		f.ClockPPM = (1/(1+c.drift) - 1) / ppm
	}
	r.measure(f, c)
}

// measure compares the PBCH with the MIB that was decoded, or else with the one foreseen.
func (r *receiver) measure(f *burst.Frame, c *cell) {
	code := encode(c.mib.inFrame(c.block[0].number).message(c.ports))
	var sent [blockFrames][maxPBCHElements]complex64
	var correlation, gain float64
	for b := range c.block {
		frame := &c.block[b]
		c.modulate(sent[b][:len(c.elements)], &code, frame.number)
		for i := range c.elements {
			correlation += frame.scale * frame.scale * float64(real(vec.Product(frame.combined[i], conj(sent[b][i]))))
			gain += frame.scale * frame.scale * float64(frame.gains[i])
		}
	}
	amplitude := correlation / gain // of the PBCH, over that of the reference signals
	if !(amplitude > tiny) {
		return
	}
	var noise, total float64
	var errors, counts [carriers]float32
	for b := range c.block {
		frame := &c.block[b]
		for i, e := range c.elements {
			g := amplitude * (float64(frame.gains[i]) + tiny)
			equalized := vec.Product(frame.combined[i], realGain(1/g))
			miss := numeric.Power(equalized - sent[b][i])
			noise += frame.scale * frame.scale * amplitude * g * float64(miss)
			total += float64(miss)
			errors[e.carrier] += miss
			counts[e.carrier]++
			if r.detail {
				f.Symbols = append(f.Symbols, equalized)
			}
		}
	}
	const occupied = float64(carriers) / fftSize
	signal, elements := amplitude*amplitude*gain, float64(len(c.block)*len(c.elements))
	f.PowerDBFS = demod.Decibels(occupied * signal / elements)
	f.SNRdB = demod.Decibels(occupied * signal / noise)
	f.EVMdB = demod.Decibels(total / elements)
	if !r.detail {
		return
	}
	f.Response, f.SubbandEVM = numeric.Resize(f.Response, fftSize), numeric.Resize(f.SubbandEVM, fftSize)
	clear(f.Response)
	clear(f.SubbandEVM)
	last := &c.block[len(c.block)-1]
	for k, h := range last.response {
		f.Response[fftSize/2+subband(k)] = vec.Product(h, realGain(last.scale))
		f.SubbandEVM[fftSize/2+subband(k)] = errors[k] / counts[k]
	}
}

// A cell with less than buriedPower of the strongest's power is reported only once the root
// sum of squares of its MIBs' matches is buriedMatch, which takes six MIBs at matchThreshold.
// This is caution, not a bound: it holds back the cells that no independent decoder confirms
// in short real captures. docs/lte.md has the figures.
const buriedPower, buriedMatch = 0.1, 20

func (r *receiver) confirm() {
	var strongest float64
	for _, c := range r.cells {
		if c.unheard == 0 {
			strongest = max(strongest, c.power)
		}
	}
	for _, c := range r.cells {
		c.confirmed = c.confirmed || c.power >= buriedPower*strongest || c.evidence >= buriedMatch*buriedMatch
	}
}

// flush emits the queued frames of confirmed cells, in the stream's order.
func (r *receiver) flush(emit func(*burst.Frame)) {
	r.confirm()
	queue := r.frames[:r.queued]
	slices.SortStableFunc(queue, func(a, b *burst.Frame) int { return cmp.Compare(a.Sample, b.Sample) })
	for _, f := range queue {
		if slices.ContainsFunc(r.cells, func(c *cell) bool { return c.id == f.Cell.ID && c.confirmed }) {
			r.emitted = f.Sample
			emit(f)
		}
	}
	r.queued = 0
}
