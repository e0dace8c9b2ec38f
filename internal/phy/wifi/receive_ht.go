package wifi

import (
	"math"
	"math/cmplx"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/qam"
	"rxd/internal/dsp/vec"
	"rxd/internal/phy/demod"
	"rxd/internal/phy/wifigrid"
	"rxd/pipeline/burst"
	"rxd/sync/track"
)

// openHT reads HT-SIG, and fills in what it tells of f.
func (r *receiver) openHT(f *burst.Frame) {
	s := &r.preamble
	r.quadrature.CopyFrom(s.channel)
	for _, i := range s.Places {
		r.quadrature.Response[i] *= 1i
	}
	r.startAfterSignal(r.quadrature)
	s.demod.Read(demod.Field{Known: r.signalPilots[1:], PilotShare: wifigrid.PilotShare, Mod: qam.BPSK})
	word := r.decodeSignal(htSignalSymbols)
	var ok bool
	if r.ht, ok = parseHTSignal(word); !ok {
		f.Foreign = "802.11n"
		return
	}
	if f.Foreign = r.ht.foreign(); f.Foreign != "" {
		return
	}
	r.learnSignal(word, htSignalColumn, htSignalSymbols, 1i)
	r.data, f.Samples = r.ht.data(), int64(r.ht.samples())
	f.WiFi = burst.WiFi{
		BitsPerSample: float64(r.data.perSymbol) / float64(r.ht.hop()),
		HT:            true, MCS: r.ht.mcs, ShortGI: r.ht.shortGI, Aggregate: r.ht.aggregate,
	}
}

// startHT learns the channel from HT-LTF, and returns the section that is ready to read DATA.
// The frame begins at x[start], and its preamble was read with the given carrier offset.
func (r *receiver) startHT(x []complex64, start int, cfo float64) *section {
	s, hop := &r.htLong, r.ht.hop()
	if r.ht.shortGI {
		s = &r.htShort
	}
	cfo += r.state.Frequency / (2 * math.Pi * wifigrid.Hop)
	start += r.prefixDelay(x, start, cfo)
	// HT-LTF always has the long prefix, so its last hop samples are a symbol of either grid.
	trainingEnd := start + (htTrainingColumn+1)*wifigrid.Hop
	s.demod.Tune(x, trainingEnd-hop, cfo)
	deviation := r.learnHTChannel(s)
	deviation.Frequency = r.deviation.Frequency

	skipped := r.ht.extensionSamples()
	s.demod.Tune(x, trainingEnd-hop+skipped, cfo)
	at := track.State{Phase: 2 * math.Pi * cfo * float64(skipped)}
	s.demod.Start(1, s.channel, -float64(skipped)/float64(hop), at, deviation, options)
	return s
}

// prefixDelay returns how many samples after start the frame's symbols begin, going by where
// the data symbols repeat their cyclic prefixes.
//
// The training fields cannot tell. A sender with several antennas shifts each one's symbols
// cyclically, which looks like a path up to 4 samples early: half of the short prefix.
func (r *receiver) prefixDelay(x []complex64, start int, cfo float64) int {
	const earliest, latest, mostSymbols = -4, 8, 32
	hop := r.ht.hop()
	prefix, turn := hop-wifigrid.Size, complex64(cmplx.Rect(1, 2*math.Pi*cfo*wifigrid.Size))
	var sums [latest - earliest + wifigrid.Hop - wifigrid.Size]float32
	mismatch := sums[:latest-earliest+prefix]
	at := start + (htTrainingColumn+1)*wifigrid.Hop + r.ht.extensionSamples() + earliest
	for range min(r.data.symbols(), mostSymbols) {
		for i := range mismatch {
			mismatch[i] += numeric.Power(x[at+i+wifigrid.Size] - turn*x[at+i])
		}
		at += hop
	}
	// Echoes spoil a prefix's ends, so its middle, where the DFT's window opens, weighs most.
	best, least := 0, float32(math.MaxFloat32)
	for delay := earliest; delay <= latest; delay++ {
		var sum float32
		for i, v := range mismatch[delay-earliest:][:prefix] {
			sum += float32(min(i+1, prefix-i)) * v
		}
		if sum < least {
			best, least = delay, sum
		}
	}
	return best
}

// learnHTChannel learns the channel from column 0, and returns the deviation of its phase.
//
// The fit to a window of delays halves the noise of the estimate, or better. But a sender that
// steers each carrier on its own makes a response that no short channel has. A fit that leaves
// twice the preamble's noise has a bias greater than its gain, and gives way to each carrier's
// own response.
func (r *receiver) learnHTChannel(s *section) (deviation track.State) {
	const half = wifigrid.HTWidth / 2
	raw, response := r.htRaw[:], s.channel.Response
	s.Gather(raw, s.demod.Analyze(0, 1, track.State{}))
	vec.Mul(raw, raw, r.htTraining)

	// The fit is about delay 0, so the mean delay goes into the expected row, and back afterwards.
	neighbours := vec.DotConj(raw[1:half], raw[:half-1]) + vec.DotConj(raw[half+1:], raw[half:len(raw)-1])
	slope := cmplx.Phase(complex128(neighbours)) / (2 * math.Pi)
	delay := func(dst, src []complex64) {
		vec.Rotate(dst[:half], src[:half], -half*slope, slope)
		vec.Rotate(dst[half:], src[half:], slope, slope)
	}
	delay(r.htExpected[:], r.htTraining)
	clear(response)
	_, deviation = s.demod.Learn(s.channel, 0, r.htExpected[:], track.State{})
	delay(response, response)

	noise := r.preamble.channel.Floor
	if s.channel.Floor > 2*noise {
		copy(response, raw)
	}
	// The preamble's five columns measure the noise better than this one, and on each carrier.
	s.channel.SetNoise(noise)
	copy(s.channel.Noise[(wifigrid.HTWidth-wifigrid.Width)/2:], r.preamble.channel.Noise)
	return deviation
}
