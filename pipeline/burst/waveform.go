// Package burst is the contract between the pipeline and a waveform. Everything here
// counts samples at the waveform's own rate, and frequencies in cycles per sample.
package burst

// Step is the number of samples that a Detector is given at a time.
const Step = 4096

// A Waveform holds what depends only on a profile. It is safe for concurrent use;
// what it makes is not.
type Waveform interface {
	Limits() Limits
	NewDetector() Detector
	NewReceiver() Receiver
	// NewTransmitter fails for a waveform that can only be received.
	NewTransmitter() (Transmitter, error)
}

// Limits tells the pipeline how many samples a waveform needs around a Candidate.
// A window is the run of samples that begins Before samples ahead of Candidate.At.
type Limits struct {
	Before int
	// Header is the length of the window that Receiver.Open reads.
	Header int
	// Longest is the greatest window length that Receiver.Open can ask for.
	Longest int
	// Delay is the furthest that Candidate.At lies behind the start of the Step
	// during which a Detector reports it.
	Delay int
	// Spacing is the least distance between the starts of two bursts of one user.
	// Closer frames are one burst, found twice.
	Spacing int
	// Users is the number of transmitters that share the band.
	Users int
	// Footprint tells the signal from interference. With none, the pipeline removes
	// only steady carriers.
	Footprint Footprint
}

// A Footprint is the least room in frequency and time that one transmitter of a waveform
// takes. A strong signal less than half as wide, or clearly shorter, is interference.
// Widths are shares of the sample rate.
type Footprint struct {
	// Span is the width of the band that it covers with lines or subbands at most Pitch
	// apart, in the preamble too. Fill is the width that those take in all.
	Span, Pitch, Fill float64
	// Samples is the length of its shortest burst, without any filter's tails.
	Samples int
	// UnscrambledSymbol is the length of a symbol, if the data is not scrambled and so can
	// gather a symbol's energy in one peak. Otherwise it is 0.
	UnscrambledSymbol int
}

// A Candidate is a place where a burst may begin.
type Candidate struct {
	// At counts the samples given to the Detector since its last Reset. It can be
	// negative: the stream is preceded and followed by zeros.
	At   int64
	User int
	// CFO is the detector's estimate of the carrier offset, which may be ambiguous.
	CFO float64
}

// A Detector finds candidates in a stream.
type Detector interface {
	// Detect takes the next Step samples and appends the candidates that they settle.
	// Each user's candidates come in order of At.
	Detect(dst []Candidate, x []complex64) []Candidate
	// Reset starts a new stream.
	Reset()
}

// A Receiver decodes one burst at a time. Its results depend on its arguments alone,
// never on earlier bursts. It must not change x, and must cope with any finite samples.
type Receiver interface {
	// Open reads the header in x, the candidate's window of Limits.Header samples.
	// If there is one, it fills in what the header tells of f, which the caller has
	// Reset, with f.Sample as an index into x, and returns the window length that
	// Decode needs.
	Open(f *Frame, x []complex64, c Candidate) (window int, ok bool)
	// Decode completes the frame of the last successful Open, from the longer window.
	// With detail, it also fills in f.Symbols, f.Response and f.SubbandEVM.
	Decode(f *Frame, x []complex64, detail bool)
}

// A Packet is what one burst carries.
type Packet struct {
	Payload []byte
	// Mod is "bpsk", "qpsk", "8psk", "16qam" or "64qam"; FEC is "none", "1/2", "2/3",
	// "3/4", "ldpc-1/2", "ldpc-2/3", "ldpc-3/4" or "ldpc-5/6". A waveform refuses those that it lacks.
	Mod, FEC string
	// Seq is the sequence number; a waveform sends as many low bits as it has room for.
	Seq  int
	User int
	// Test marks a payload that the receiver can regenerate; Last, the end of a file.
	// A waveform whose header has no room for them leaves them out.
	Test, Last bool
}

// A Transmitter makes bursts.
type Transmitter interface {
	// Append adds the packet's burst to dst. No rail of it exceeds ±1.
	Append(dst []complex64, p Packet) ([]complex64, error)
}
