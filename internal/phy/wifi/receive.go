package wifi

import (
	"encoding/binary"
	"math"
	"math/cmplx"
	"slices"

	"rxd/internal/dsp/fec"
	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/qam"
	"rxd/internal/dsp/vec"
	"rxd/internal/phy/demod"
	"rxd/internal/phy/link"
	"rxd/internal/phy/wifigrid"
	"rxd/pipeline/burst"
	"rxd/sync/track"
)

// Each end's clock may be 20 ppm off by the standard, and a cheap receiver's more.
var options = demod.Options{ClockPPM: 60, MMSE: true}

type receiver struct {
	*waveform
	search  *demod.Search
	demod   *demod.Demodulator
	channel *demod.Channel
	decoder *fec.Decoder

	periods, known []complex64
	soft           []int8
	bytes, bits    []byte

	// These describe the frame last opened: its SIGNAL, and the carrier in the middle of
	// the known columns.
	signal           signal
	state, deviation track.State
}

func newReceiver(w *waveform, search *demod.Search) *receiver {
	return &receiver{
		waveform: w, search: search, demod: demod.New(w.Band), channel: w.NewChannel(), decoder: fec.NewDecoder(),
		periods: make([]complex64, 2*wifigrid.Size), known: append(slices.Clone(w.training), w.pilots[0]...),
	}
}

func (r *receiver) Open(f *burst.Frame, x []complex64, c burst.Candidate) (int, bool) {
	start, cfo, ok := r.acquire(x, c.CFO)
	if !ok {
		return 0, false
	}
	r.demod.Tune(x, start, cfo)
	if !r.readSignal() {
		return 0, false
	}
	f.Sample, f.Samples, f.CFO = int64(start), int64((dataColumn+r.signal.symbols())*wifigrid.Hop), cfo
	f.Length, f.RateMbps, f.Mod, f.FEC = r.signal.length, r.signal.rate.mbps, r.signal.rate.mod.String(), r.signal.rate.fec.String()
	if f.Foreign = r.successor(); f.Foreign != "" {
		return len(x), true
	}
	return max(len(x), start+int(f.Samples)+slack/4), true
}

// acquire refines the time and the carrier offset on the long training field.
func (r *receiver) acquire(x []complex64, cfo float64) (start int, refined float64, ok bool) {
	const (
		// from is the middle of the field's double prefix; its first period begins at body.
		from, body = trainingColumn*wifigrid.Hop + 16, trainingColumn*wifigrid.Hop + 32
		// On noise, the likeness of the periods is about 0.1 and the score about 0.3.
		leastLikeness, leastScore = 0.3, 0.45
	)
	demod.Derotate(r.periods, x, slack+from, 0, cfo)
	first, second := r.periods[:wifigrid.Size], r.periods[wifigrid.Size:]
	product := complex128(vec.DotConj(second, first))
	if !(2*cmplx.Abs(product) > leastLikeness*float64(vec.Energy(r.periods))) {
		return 0, 0, false
	}
	residual := cmplx.Phase(product) / (2 * math.Pi * wifigrid.Size)
	vec.Rotate(r.periods, r.periods, 0, -residual)
	vec.AddScaled(first, second, 1)
	if !(r.search.Rank(first)[0].Score > leastScore) {
		return 0, 0, false
	}
	return slack + r.search.Wrap(r.search.Delay(0)+from-body), cfo + residual, true
}

// readSignal learns the channel from the long training field, decodes SIGNAL, and learns
// the channel again from both.
func (r *receiver) readSignal() bool {
	clear(r.channel.Response)
	r.demod.Analyze(trainingColumn, dataColumn-trainingColumn, track.State{})
	r.demod.Learn(r.channel, trainingColumn, r.training, track.State{})
	r.demod.Start(signalColumn, r.channel, trainingColumn+0.5, track.State{}, track.State{Frequency: 0.1}, options)
	r.demod.Read(demod.Field{Known: r.pilots[:1], PilotShare: wifigrid.PilotShare, Mod: qam.BPSK})
	r.decode(qam.BPSK, fec.Half, signalBits, 1)
	word := binary.LittleEndian.Uint32(r.bytes[:4])
	var ok bool
	if r.signal, ok = parseSignal(word); !ok {
		return false
	}

	var plain [signalBits]byte
	for i := range plain {
		plain[i] = byte(word >> i & 1)
	}
	r.bits = fec.Encode(r.bits[:0], plain[:], fec.Half)
	row := r.known[2*wifigrid.Width:]
	for i, slot := range r.slots[qam.BPSK] {
		row[slot/2] = complex(2*float32(r.bits[i])-1, 0)
	}
	first, deviation := r.demod.Learn(r.channel, trainingColumn, r.known, track.State{})
	r.state, r.deviation = first.After(1), deviation
	// One bit of parity proves little, but no frame decodes below an SNR of about 0 dB.
	return r.channel.Power() > 0.8*r.channel.Floor
}

func (r *receiver) startData() {
	r.demod.Start(dataColumn, r.channel, trainingColumn+1, r.state, r.deviation, options)
}

// successor names the later standard that a frame belongs to, if any. Those claim the
// lowest rate in SIGNAL, and give themselves away by BPSK on the Q rail: 802.11n in the
// next two symbols, 802.11ac in the second of them.
func (r *receiver) successor() string {
	if r.signal.rate != &rates[0] {
		return ""
	}
	r.startData()
	r.demod.Read(demod.Field{Known: r.pilots[1:3], PilotShare: wifigrid.PilotShare, Undecided: true, Keep: true})
	var turned [2]bool
	for n := range turned {
		var squares complex64
		symbols := r.demod.Symbols()[n*wifigrid.Data:][:wifigrid.Data]
		for _, v := range symbols {
			squares += v * v
		}
		turned[n] = real(squares) < -0.2*vec.Energy(symbols)
	}
	switch turned {
	case [2]bool{true, true}:
		return "802.11n"
	case [2]bool{false, true}:
		return "802.11ac"
	}
	return ""
}

// decode takes the soft bits of so many symbols through the deinterleaver and the Viterbi
// decoder, into r.bytes.
func (r *receiver) decode(mod qam.Mod, code fec.Rate, bits, symbols int) {
	slots, soft := r.slots[mod], r.demod.Soft()
	r.soft = numeric.Resize(r.soft, symbols*len(slots))
	for n := range symbols {
		link.Gather(r.soft[n*len(slots):], soft[n*mod.RowSlots(wifigrid.Width):], slots)
	}
	r.bytes = numeric.Resize(r.bytes, bits/8+1)
	r.decoder.Decode(r.bytes, r.soft, bits, code)
}

func (r *receiver) Decode(f *burst.Frame, x []complex64, detail bool) {
	if f.Foreign != "" {
		return
	}
	rate, symbols := r.signal.rate, r.signal.symbols()
	r.demod.Extend(x)
	r.startData()
	r.demod.Read(demod.Field{Known: r.pilots[1:][:symbols], PilotShare: wifigrid.PilotShare, Mod: rate.mod, Keep: detail})
	r.decode(rate.mod, rate.fec, r.signal.bits(), symbols)
	data := r.bytes[:serviceBytes+r.signal.length]
	r.scrambler.undo(data)
	f.Payload = append(f.Payload[:0], data[serviceBytes:]...)
	f.OK = len(f.Payload) > 4 && link.HasCRC(f.Payload)
	r.demod.ReportLink(f, float64((dataColumn+symbols)*wifigrid.Width), detail)
	r.demod.ReportSymbols(f, detail)
}
