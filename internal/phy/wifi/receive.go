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

// A section demodulates the part of a frame that has one format.
type section struct {
	*format
	demod   *demod.Demodulator
	channel *demod.Channel
}

func newSection(f *format) section { return section{f, demod.New(f.Band), f.NewChannel()} }

type receiver struct {
	*waveform
	search *demod.Search
	// preamble also serves for a legacy frame's DATA.
	preamble, htLong, htShort section
	// quadrature is the preamble's channel, turned so that HT-SIG reads as plain BPSK.
	quadrature *demod.Channel
	decoder    *fec.Decoder
	adaptive   demod.Adaptive

	// known has the rows from the long training field to HT-SIG.
	periods, known    []complex64
	difference        [wifigrid.Width]complex64
	htRaw, htExpected [wifigrid.HTWidth]complex64
	soft              []int8
	bytes, bits       []byte

	// These describe the frame last opened: its signal fields, and the carrier in the middle
	// of the known columns.
	data             dataField
	ht               htSignal
	state, deviation track.State
}

func newReceiver(w *waveform, search *demod.Search) *receiver {
	return &receiver{
		waveform: w, search: search, preamble: newSection(w.legacy), htLong: newSection(w.longGI), htShort: newSection(w.shortGI),
		quadrature: w.legacy.NewChannel(), decoder: fec.NewDecoder(),
		periods: make([]complex64, 2*wifigrid.Size), known: slices.Concat(w.training, slices.Concat(w.signalPilots...)),
	}
}

func (r *receiver) Open(f *burst.Frame, x []complex64, c burst.Candidate) (int, bool) {
	start, cfo, ok := r.acquire(x, c.CFO)
	if !ok {
		return 0, false
	}
	r.preamble.demod.Tune(x, start, cfo)
	if !r.readSignal() {
		return 0, false
	}
	f.Sample, f.Samples = int64(start), int64((dataColumn+r.data.symbols())*wifigrid.Hop)
	f.CFO, f.EstimateCFO, f.EstimateDelay = cfo, cfo, 0 // acquisition times a frame to a whole sample
	switch r.standard() {
	case highThroughput:
		r.openHT(f)
	case veryHighThroughput:
		f.Foreign = "802.11ac"
	default:
		f.RateMbps = r.data.perSymbol / symbolMicroseconds
		f.WiFi.BitsPerSample = float64(r.data.perSymbol) / wifigrid.Hop
	}
	f.Length, f.Mod, f.FEC = r.data.length, r.data.mod.String(), r.data.fec.String()
	if f.Foreign != "" {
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
	s := &r.preamble
	if !r.averageTraining(s.demod.Analyze(trainingColumn, dataColumn-trainingColumn, track.State{})) {
		clear(s.channel.Response)
		s.demod.Learn(s.channel, trainingColumn, r.training, track.State{})
	}
	s.demod.Start(signalColumn, s.channel, trainingColumn+0.5, track.State{}, track.State{Frequency: 0.1}, options)
	s.demod.Read(demod.Field{Known: r.signalPilots[:1], PilotShare: wifigrid.PilotShare, Mod: qam.BPSK})
	word := r.decodeSignal(1)
	var ok bool
	if r.data, ok = parseSignal(uint32(word)); !ok {
		return false
	}
	r.learnSignal(word, signalColumn, 1, 1)
	// One bit of parity proves little, but no frame decodes below an SNR of about 0 dB.
	return s.channel.Power() > 0.8*s.channel.Floor
}

// averageTraining sets the preamble's channel to the mean of the grid's two long training
// columns. It reports whether they are so alike that SIGNAL needs no better estimate.
func (r *receiver) averageTraining(grid []complex64) bool {
	const leastSNR = 100 // SIGNAL needs about 2
	c, difference := r.preamble.channel, r.difference[:]
	r.preamble.Gather(c.Response, grid)
	r.preamble.Gather(difference, grid[wifigrid.Size:])
	vec.MulConj(c.Response, c.Response, r.training[:wifigrid.Width])
	vec.MulConj(difference, difference, r.training[wifigrid.Width:])
	vec.AddScaled(difference, c.Response, -1)
	vec.AddScaled(c.Response, difference, 0.5)
	c.SetNoise(vec.Energy(difference) / (2 * wifigrid.Width))
	return c.Power() > leastSNR*c.Floor
}

// decodeSignal returns the bits, the first lowest, of the signal field just read.
func (r *receiver) decodeSignal(symbols int) uint64 {
	r.decode(&r.preamble, rates[0].scheme, symbols*signalBits, symbols)
	var word [8]byte
	copy(word[:], r.bytes[:symbols*signalBits/8])
	return binary.LittleEndian.Uint64(word[:])
}

// learnSignal learns the channel and the carrier from all columns up to the end of a signal
// field, which holds word in BPSK along the given axis.
func (r *receiver) learnSignal(word uint64, column, symbols int, axis complex64) {
	var plain [htSignalSymbols * signalBits]byte
	for i := range plain {
		plain[i] = byte(word >> i & 1)
	}
	r.bits = fec.Encode(r.bits[:0], plain[:symbols*signalBits], fec.Half)
	s, points := &r.preamble, [2]complex64{-axis, axis}
	for n := range symbols {
		row, bits := r.known[(column-trainingColumn+n)*wifigrid.Width:], r.bits[n*wifigrid.Data:]
		for i, slot := range s.slots[qam.BPSK] {
			row[slot/2] = points[bits[i]&1]
		}
	}
	columns := column + symbols - trainingColumn
	first, deviation := s.demod.Learn(s.channel, trainingColumn, r.known[:columns*wifigrid.Width], track.State{})
	r.state, r.deviation = first.After(float64(columns-1)/2), deviation
}

// startAfterSignal makes the column after SIGNAL the next to be read, through channel c.
func (r *receiver) startAfterSignal(c *demod.Channel) {
	r.preamble.demod.Start(dataColumn, c, trainingColumn+1, r.state, r.deviation, options)
}

// A standard is a generation of frames that begin with the legacy preamble.
type standard int

const (
	legacy             standard = iota // 802.11a/g/p
	highThroughput                     // 802.11n
	veryHighThroughput                 // 802.11ac
)

// standard tells which one the frame belongs to. The later ones claim the lowest rate in
// SIGNAL, and differ by BPSK on the Q axis: 802.11n in the next two symbols, 802.11ac in the
// second of them.
func (r *receiver) standard() standard {
	// Σv² over Σ|v|² tends to SNR/(1+SNR) on the I axis, and to its negative on the Q axis.
	const leastOnQ = 0.2
	if r.data.scheme != rates[0].scheme {
		return legacy
	}
	d := r.preamble.demod
	r.startAfterSignal(r.preamble.channel)
	d.Read(demod.Field{Known: r.signalPilots[1:], PilotShare: wifigrid.PilotShare, Undecided: true, Keep: true})
	var onQ [htSignalSymbols]bool
	for n := range onQ {
		var squares complex64
		symbols := d.Symbols()[n*wifigrid.Data:][:wifigrid.Data]
		for _, v := range symbols {
			squares += v * v
		}
		onQ[n] = real(squares) < -leastOnQ*vec.Energy(symbols)
	}
	switch onQ {
	case [2]bool{true, true}:
		return highThroughput
	case [2]bool{false, true}:
		return veryHighThroughput
	}
	return legacy
}

// decode takes the soft bits of so many symbols through the deinterleaver and the Viterbi
// decoder, into r.bytes.
func (r *receiver) decode(s *section, sent scheme, bits, symbols int) {
	slots, soft, row := s.slots[sent.mod], s.demod.Soft(), sent.mod.RowSlots(s.Width())
	r.soft = numeric.Resize(r.soft, symbols*len(slots))
	for n := range symbols {
		link.Gather(r.soft[n*len(slots):], soft[n*row:], slots)
	}
	r.bytes = numeric.Resize(r.bytes, (bits+7)/8)
	r.decoder.Decode(r.bytes, r.soft, bits, sent.fec)
}

func (r *receiver) Decode(f *burst.Frame, x []complex64, detail bool) {
	if f.Foreign != "" {
		return
	}
	s, hop, first, lead := &r.preamble, wifigrid.Hop, trainingColumn, r.known[:(dataColumn-trainingColumn)*wifigrid.Width]
	if f.WiFi.HT {
		s, hop, first, lead = r.startHT(x, int(f.Sample), f.EstimateCFO), r.ht.hop(), 1, nil
	} else {
		s.demod.Extend(x)
		r.startAfterSignal(s.channel)
	}
	symbols, pilotShare := r.data.symbols(), 1-float64(len(s.Places))/float64(s.Width())
	field := demod.Field{Known: s.pilots[:symbols], PilotShare: pilotShare, Mod: r.data.mod, Keep: detail}
	s.demod.Read(field)
	if good, all := r.decodeData(f, s); !all {
		r.adaptive.Retry(s.demod, first, lead, field, good, func() (int, bool) { return r.decodeData(f, s) })
	}
	// Every field of a frame has the power of its DATA.
	s.demod.ReportLink(f, float64(f.Samples)/float64(hop)*float64(s.Width()), detail)
	s.demod.ReportSymbols(f, detail)
}

// decodeData sets the frame's payload from the DATA just read. It returns how many MPDUs pass
// their FCS, and whether all do.
func (r *receiver) decodeData(f *burst.Frame, s *section) (good int, all bool) {
	r.decode(s, r.data.scheme, r.data.bits(), r.data.symbols())
	data := r.bytes[:serviceBytes+r.data.length]
	r.scrambler.undo(data)
	f.Payload = append(f.Payload[:0], data[serviceBytes:]...)
	if f.WiFi.Aggregate {
		f.Parts = splitAggregate(f.Parts[:0], f.Payload)
		for _, part := range f.Parts {
			if part.OK {
				good++
			}
		}
	} else if hasFCS(f.Payload) {
		good = 1
	}
	f.OK = good == max(1, len(f.Parts))
	return good, f.OK
}

func hasFCS(mpdu []byte) bool { return len(mpdu) > fcsBytes && link.HasCRC(mpdu) }
