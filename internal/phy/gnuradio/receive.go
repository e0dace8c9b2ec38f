package gnuradio

import (
	"crypto/subtle"
	"encoding/binary"
	"math"
	"slices"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/qam"
	"rxd/internal/dsp/vec"
	"rxd/internal/phy/demod"
	"rxd/internal/phy/link"
	"rxd/internal/phy/wifigrid"
	"rxd/pipeline/burst"
	"rxd/sync/track"
)

var options = demod.Options{ClockPPM: 100}

// relearnt is the most payload symbols from which the channel is learnt again: enough to
// make its error small, too few for the clock to matter.
const relearnt = 12

type receiver struct {
	*waveform
	search   *demod.Search
	demod    *demod.Demodulator
	adaptive demod.Adaptive
	// channel is that of the pilots, and scaled that of the payload.
	channel, scaled *demod.Channel
	points          []complex64

	period, rows []complex64
	// payloadPilots are the pilots as the payload's channel sees them.
	payloadPilots, known [][]complex64
	row, last            []complex64
	data                 []byte

	length, seq int // of the frame last opened
}

func newReceiver(w *waveform, search *demod.Search) *receiver {
	return &receiver{
		waveform: w, search: search, demod: demod.New(w.Band), channel: w.NewChannel(), scaled: w.NewChannel(), points: w.mod.points(),
		period: make([]complex64, wifigrid.Size), payloadPilots: w.Pilots(len(w.pilots), 1), last: make([]complex64, wifigrid.Width),
		row: make([]complex64, wifigrid.Width), data: make([]byte, maxLength+1),
	}
}

func (r *receiver) Open(f *burst.Frame, x []complex64, c burst.Candidate) (int, bool) {
	const (
		// The window opens early, in the prefix of the second sync word.
		early = (wifigrid.Hop - wifigrid.Size) / 2
		// The best score of noise is about 0.3.
		leastScore = 0.38
	)
	demod.Derotate(r.period, x, slack+2*wifigrid.Hop-wifigrid.Size-early, 0, c.CFO)
	best := r.search.Rank(r.period)[0]
	if !(best.Score > leastScore) {
		return 0, false
	}
	start, cfo := slack+r.search.Wrap(r.search.Delay(best.Offset)-early), c.CFO+float64(best.Offset)/wifigrid.Size
	r.demod.Tune(x, start, cfo)
	if !r.readHeader() {
		return 0, false
	}
	f.Sample, f.Samples, f.CFO = int64(start), int64((payloadColumn+r.mod.symbols(r.length))*wifigrid.Hop), cfo
	f.Seq, f.SeqModulus, f.Length, f.Mod, f.FEC = r.seq, seqModulus, r.length-crcBytes, r.mod.name, "none"
	return start + int(f.Samples) + slack/2, true
}

func (r *receiver) readHeader() (ok bool) {
	clear(r.channel.Response)
	r.demod.Analyze(0, payloadColumn, track.State{})
	r.demod.Learn(r.channel, 1, r.sync[wifigrid.Width:], track.State{})
	first, deviation := r.demod.Learn(r.channel, 0, r.sync, track.State{})
	r.demod.Start(headerColumn, r.channel, 0.5, first.After(0.5), deviation, options)
	r.demod.Read(demod.Field{Known: r.pilots[:1], PilotShare: wifigrid.PilotShare, Mod: qam.BPSK, Hard: true})
	var word [8]byte
	link.Slice(word[:wifigrid.Data/8], r.demod.Soft(), r.slots[qam.BPSK])
	r.length, r.seq, ok = parseHeader(binary.LittleEndian.Uint64(word[:]) ^ r.headerMask)
	return ok
}

func (r *receiver) Decode(f *burst.Frame, x []complex64, detail bool) {
	r.demod.Extend(x)
	r.rows = r.appendKnown(r.rows[:0], r.length, r.seq)
	first, deviation := r.demod.Learn(r.channel, 0, r.rows, track.State{})
	if math.Abs(first.Frequency) > 0.03 { // which leaks -43 dB between carriers
		r.demod.Analyze(0, payloadColumn, first)
		first, deviation = r.demod.Learn(r.channel, 0, r.rows, first)
	}
	amplitude := r.amplitude(first.After(payloadColumn))
	r.setPilots(amplitude)
	r.readPayload(f, first, deviation, amplitude, detail, true)
	if f.OK {
		return
	}
	// The known symbols are few and can be weak, so the decisions add much to them.
	r.data[r.length] = 0
	r.rows = r.appendPayload(r.rows, r.data, min(r.length, relearnt*wifigrid.Data*r.mod.bits/8), r.mod, r.points, amplitude)
	first, deviation = r.demod.Learn(r.channel, 0, r.rows, first)
	r.readPayload(f, first, deviation, amplitude, detail, false)
}

// amplitude measures the payload's next to the pilots', given the state of its first
// column. ofdm_tx sends QPSK at twice theirs, which other versions may not. A value near
// the nominal one, or near 1, is taken as exactly that.
func (r *receiver) amplitude(at track.State) float32 {
	const symbols = 2
	carriers := min(r.mod.carriers(r.length), symbols*wifigrid.Data)
	grid := r.demod.Analyze(payloadColumn, min(r.mod.symbols(r.length), relearnt), at)
	var received, expected float32
	for n := 0; n*wifigrid.Data < carriers; n++ {
		r.Gather(r.row, grid[n*wifigrid.Size:])
		for _, place := range r.Places[:min(wifigrid.Data, carriers-n*wifigrid.Data)] {
			received += numeric.Power(r.row[place])
			expected += numeric.Power(r.channel.Response[place])
		}
	}
	received -= float32(carriers) * r.channel.Floor
	measured := float32(math.Sqrt(float64(received / expected)))
	for _, nominal := range [...]float32{r.mod.amplitude, 1} {
		if measured > 0.8*nominal && measured < 1.25*nominal {
			return nominal
		}
	}
	if measured > 0.1 && measured < 10 {
		return measured
	}
	return r.mod.amplitude
}

// setPilots sets r.known for a payload of the given amplitude.
func (r *receiver) setPilots(amplitude float32) {
	r.SetPilots(r.payloadPilots[0], 1/amplitude)
	r.SetPilots(r.payloadPilots[slices.Index(r.Polarity[:], 1)], -1/amplitude)
	symbols := r.mod.symbols(r.length)
	r.known = append(r.known[:0], r.payloadPilots[1:][:symbols]...)
	copy(r.last, r.known[symbols-1])
	for _, place := range r.Places[r.mod.carriers(r.length)-(symbols-1)*wifigrid.Data:] {
		r.last[place] = demod.Silent
	}
	r.known[symbols-1] = r.last
}

// readPayload decodes with the channel learnt from r.rows, whose first has the given
// state. With retry, a payload that fails is read again adaptively. It leaves the scrambled
// bytes in r.data.
func (r *receiver) readPayload(f *burst.Frame, first, deviation track.State, amplitude float32, detail, retry bool) {
	r.scaled.CopyFrom(r.channel)
	vec.Scale(r.scaled.Response, r.scaled.Response, complex(amplitude, 0))
	middle := float64(len(r.rows)/wifigrid.Width-1) / 2
	r.demod.Start(payloadColumn, r.scaled, middle, first.After(middle), deviation, options)
	power := float64(amplitude * amplitude)
	field := demod.Field{Known: r.known, PilotShare: wifigrid.PilotShare / power, Hard: true, Keep: detail}
	if r.mod.bits == 3 {
		field.Undecided, field.Keep = true, true
		r.demod.Read(field)
		r.demod.ReportSymbols(f, detail)
		r.slice8PSK(f)
		r.check(f)
	} else {
		field.Mod = qam.Mod(r.mod.bits - 1)
		decode := func() (int, bool) {
			link.Slice(r.data[:r.length], r.demod.Soft(), r.slots[field.Mod])
			good := r.check(f)
			return good, f.OK
		}
		r.demod.Read(field)
		if _, ok := decode(); !ok && retry {
			r.adaptive.Retry(r.demod, payloadColumn, nil, field, 0, decode)
		}
		r.demod.ReportSymbols(f, detail)
	}
	known := payloadColumn*wifigrid.Width + len(r.known)*(wifigrid.Width-wifigrid.Data)
	r.demod.ReportLink(f, float64(known)/power+float64(r.mod.carriers(r.length)), detail)
}

// check sets the frame's payload from r.data, and returns 1 if its CRC holds and otherwise 0.
func (r *receiver) check(f *burst.Frame) (good int) {
	f.Payload = append(f.Payload[:0], r.data[:r.length]...)
	subtle.XORBytes(f.Payload, f.Payload, r.payloadMask)
	if f.Payload, f.OK = f.Payload[:r.length-crcBytes], link.HasCRC(f.Payload); f.OK {
		return 1
	}
	return 0
}

// slice8PSK decides the payload into r.data, and sets the EVM, which the demodulator
// cannot measure on a constellation that is not square.
func (r *receiver) slice8PSK(f *burst.Frame) {
	symbols := r.demod.Symbols()
	clear(r.data[:r.length+1])
	clear(f.SubbandEVM)
	var sum float64
	for i, v := range symbols {
		number, at := slice8PSK(v), 3*i
		r.data[at/8] |= byte(number << (at % 8))
		r.data[at/8+1] |= byte(number << (at % 8) >> 8)
		squared := numeric.Power(v - r.points[number])
		if sum += float64(squared); len(f.SubbandEVM) > 0 {
			f.SubbandEVM[r.Subbands()[r.Places[i%wifigrid.Data]]+wifigrid.Size/2] += squared / float32(len(r.known))
		}
	}
	f.EVMdB = demod.Decibels(sum / float64(len(symbols)))
}
