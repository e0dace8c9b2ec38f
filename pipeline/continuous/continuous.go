// Package continuous is the contract between the pipeline and a waveform that is always
// on the air, such as LTE's downlink. Where a burst.Receiver sees one window and keeps
// nothing, this one sees every sample in order and keeps its state. Like package burst,
// it counts samples at the waveform's own rate, and frequencies in cycles per sample.
package continuous

import "rxd/pipeline/burst"

// A Waveform holds what depends only on the settings. It is safe for concurrent use;
// what it makes is not.
type Waveform interface {
	// Footprint is as in burst.Limits.
	Footprint() burst.Footprint
	// NewReceiver returns a receiver. With detail, its frames have Symbols, Response
	// and SubbandEVM.
	NewReceiver(detail bool) Receiver
}

// A Receiver follows one stream at a time. It gives each frame to emit, which does not
// keep it. A frame's Sample counts from the start of the stream.
type Receiver interface {
	// Receive takes the next burst.Step samples, or fewer as the last of a stream. It must
	// neither change nor keep x, and must cope with any finite samples.
	Receive(x []complex64, emit func(*burst.Frame))
	// End emits what the samples so far still yield, and starts a new stream. It is
	// called at each gap and at the end of the run.
	End(emit func(*burst.Frame))
}
