package radio

import "context"

// A Tuning holds the settings that a radio can change while it receives.
type Tuning struct {
	// FreqHz is the frequency at the centre of the stream.
	FreqHz float64
	// GainDB is the gain of all stages together. It is 0 with AutoGain.
	GainDB   float64
	AutoGain bool
	// PPM is the error of the crystal, positive if it runs fast.
	PPM float64
}

// A Tuner is a Source that can be tuned while it is read. These methods may be called
// from any goroutine. The source's Info keeps the frequency at which it was opened.
type Tuner interface {
	// Tuning returns the settings in force, with the gain on one of the radio's steps.
	Tuning() Tuning
	// Tune changes the settings, also for every later reconnection. It refuses what
	// opening the radio would refuse, and then the old settings stay. If ctx ends first,
	// the change may still be made.
	//
	// Read marks each change with a Gap of CauseRetuned. The samples before it have the old
	// settings and those after it the new; those between are dropped, and counted in it.
	Tune(ctx context.Context, t Tuning) error
	// Reach returns the lowest and the highest FreqHz. Some radios have holes between them.
	Reach() (lowHz, highHz float64)
}
