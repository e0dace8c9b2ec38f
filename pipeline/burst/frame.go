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
	// RateMbps is the nominal data rate of a Wi-Fi frame, and otherwise 0.
	RateMbps   int
	Test, Last bool
	// Foreign names the kind of a burst that is recognised but cannot be decoded,
	// such as "802.11n". It is counted, and is neither a good nor a failed frame.
	Foreign string

	// OK reports whether Payload passed its CRC. Payload is empty if later bursts
	// showed that this one was cut short.
	OK      bool
	Payload []byte

	// CFO is in cycles per sample, positive if the signal lies above where expected.
	CFO float64
	// ClockPPM is positive if the transmitter's sample clock is the faster.
	ClockPPM float64
	// SNRdB is signal power over the noise power in the waveform's full sample rate.
	SNRdB float64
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

// Reset empties f and keeps its buffers.
func (f *Frame) Reset() {
	nan := math.NaN()
	*f = Frame{
		CFO: nan, ClockPPM: nan, SNRdB: nan, EVMdB: nan, PowerDBFS: nan,
		Payload: f.Payload[:0], Symbols: f.Symbols[:0],
		Response: f.Response[:0], SubbandEVM: f.SubbandEVM[:0],
	}
}
