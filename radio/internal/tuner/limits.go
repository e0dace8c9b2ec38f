package tuner

import "rxd/radio"

// Limits tell what an open dongle can be tuned to.
type Limits struct {
	Chip Type
	// Steps are the gains in tenths of a dB, if they are known.
	Steps []int32
	// Direct is set while the tuner is bypassed.
	Direct bool
	// Upconverter is set if one lets the tuner reach down to HF.
	Upconverter bool
	// Validate refuses what no dongle takes.
	Validate func(radio.Tuning) error
}

// Nearest returns t with its gain on a step, or refuses it.
func (l *Limits) Nearest(t radio.Tuning) (radio.Tuning, error) {
	if err := l.Validate(t); err != nil || l.Direct {
		return t, err
	}
	t.GainDB = float64(NearestGain(l.Steps, t.GainDB)) / 10
	if lowHz, _ := l.Chip.Reach(); l.Upconverter && t.FreqHz < lowHz {
		return t, nil
	}
	return t, l.Chip.CheckFreq(t.FreqHz)
}

// Reach returns the lowest and the highest frequency.
func (l *Limits) Reach() (lowHz, highHz float64) {
	if l.Direct {
		return 1, CrystalHz
	}
	if lowHz, highHz = l.Chip.Reach(); l.Upconverter {
		lowHz = LowestHz
	}
	return lowHz, highHz
}
