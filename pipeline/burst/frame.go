package burst

import "math"

// A Frame is a burst whose header was read. A measurement that is not known is NaN.
type Frame struct {
	// Sample is the burst's first sample and Samples its length. A Receiver counts
	// them in its window; the pipeline turns them into source samples.
	Sample, Samples int64
	User            int
	// Seq counts modulo SeqModulus, which is 0 if the waveform has no sequence numbers.
	Seq, SeqModulus int
	// Length is the payload's size in bytes, as the header gives it.
	Length   int
	Mod, FEC string
	// RateMbps names the rate of an 802.11a/g frame by its speed at 20 Msps, and is
	// otherwise 0.
	RateMbps   int
	Test, Last bool
	// Foreign names the kind of a burst that is recognised but cannot be decoded,
	// such as "802.11n". It is counted, and is neither a good nor a failed frame.
	Foreign string
	// WiFi and Cell hold what only those signals have, and are otherwise zero.
	WiFi WiFi
	Cell Cell

	// OK reports whether Payload passed its CRC. Payload is empty if later bursts
	// showed that this one was cut short.
	OK      bool
	Payload []byte
	// Parts, if not empty, cuts Payload into packets that each have their own CRC, as in
	// an A-MPDU. The pipeline then delivers a frame for each.
	Parts []Part

	// CFO is in cycles per sample, positive if the signal lies above where expected.
	CFO float64
	// EstimateCFO and EstimateDelay are the chosen estimator's own results, before
	// tracking and refinement. The burst begins EstimateDelay samples after Sample.
	EstimateCFO, EstimateDelay float64
	// ClockPPM is positive if the transmitter's sample clock is the faster.
	ClockPPM float64
	// SNRdB is signal power over the noise power in the waveform's full sample rate.
	SNRdB float64
	// EbN0dB is all of the burst's energy for each payload bit, over the noise density.
	EbN0dB float64
	// EVMdB is the error power of the equalized payload over its nominal power.
	EVMdB float64
	// PowerDBFS is the burst's mean power; 0 is a complex tone of amplitude 1.
	PowerDBFS float64

	// Symbols are the equalized payload symbols as sent, with nominal mean power 1.
	Symbols []complex64
	// Response is the channel's gain on each subband, from -M/2 up to M/2-1, and
	// SubbandEVM the error power there as a ratio. Both are 0 on unused subbands.
	Response   []complex64
	SubbandEVM []float32
}

// A Part is the packet Payload[Start:End]. OK reports whether it passed its CRC.
type Part struct {
	Start, End int
	OK         bool
}

// WiFi describes an IEEE 802.11 frame.
type WiFi struct {
	// BitsPerSample is the data rate. Times the sample rate, it gives bits a second.
	BitsPerSample float64
	// HT marks an 802.11n frame, which alone has the fields below.
	HT                 bool
	MCS                int
	ShortGI, Aggregate bool
}

// A Cell is the LTE cell that sent a frame, whose payload is then its MIB.
type Cell struct {
	// ID is the physical cell identity, 0 to 503.
	ID                  int
	TDD, ExtendedPrefix bool
	// Ports is 1, 2 or 4; 0 means that the frame is no cell's.
	Ports, ResourceBlocks int
	// SFN is the number of the radio frame that begins at the frame's Sample.
	SFN int
}

// Reset empties f and keeps its buffers.
func (f *Frame) Reset() {
	nan := math.NaN()
	*f = Frame{
		CFO: nan, ClockPPM: nan, SNRdB: nan, EVMdB: nan, PowerDBFS: nan,
		EstimateCFO: nan, EstimateDelay: nan, EbN0dB: nan,
		Payload: f.Payload[:0], Parts: f.Parts[:0], Symbols: f.Symbols[:0],
		Response: f.Response[:0], SubbandEVM: f.SubbandEVM[:0],
	}
}
