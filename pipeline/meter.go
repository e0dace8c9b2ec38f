package pipeline

import (
	"slices"
	"time"

	"rxd/internal/dsp/suppress"
	"rxd/internal/dsp/vec"
	"rxd/radio"
)

const (
	// meterBlock is the shortest pause between bursts in which the noise floor is seen.
	meterBlock = 512
	// quietSpread takes in nearly all blocks of plain noise, starting from the least
	// of them, which alone would read about 0.6 dB low.
	quietSpread = 1.35
	// meterBlocks bounds the meter's memory at any sample rate.
	meterBlocks = 1 << 13
)

// A meter gathers what a Tick reports.
type meter struct {
	since            int64 // the source sample of the last tick
	clipped, invalid int64
	candidates       int
	busy             time.Duration
	energy           float64
	samples          int
	blocks           []float32
}

// add takes samples that are free of interference. If some may have been blanked, zeros do
// not count for the floor.
func (m *meter) add(x []complex64, blanked bool) {
	m.samples += len(x)
	for block := range slices.Chunk(x, meterBlock) {
		energy, heard := vec.Energy(block), len(block)
		m.energy += float64(energy)
		for i := 0; blanked && i < len(block); i++ {
			if block[i] == 0 {
				heard--
			}
		}
		if len(block) == meterBlock && len(m.blocks) < meterBlocks {
			m.blocks = append(m.blocks, energy/float32(max(1, heard)))
		}
	}
}

// tick describes the signal since the last call.
func (m *meter) tick(at Position, found suppress.Report, rateHz float64) Tick {
	t := Tick{
		Position: at, Samples: at.Sample - m.since, Clipped: m.clipped, Invalid: m.invalid,
		Power: max(0, m.energy+found.Removed) / float64(max(1, m.samples)), Candidates: m.candidates, Busy: m.busy,
	}
	t.setInterference(found, rateHz)
	t.Floor = t.Power
	if len(m.blocks) > 0 {
		limit, sum, count := slices.Min(m.blocks)*quietSpread, 0.0, 0.0
		for _, power := range m.blocks {
			if power <= limit {
				sum += float64(power)
				count++
			}
		}
		t.Floor = sum / max(1, count)
	}
	*m = meter{since: at.Sample, blocks: m.blocks[:0]}
	return t
}

func (t *Tick) setInterference(r suppress.Report, rateHz float64) {
	t.Blanked = r.Blanked
	for i, s := range r.Signals[:min(len(r.Signals), MaxInterferers)] {
		t.Interferers[i] = Interferer{s.Frequency * rateHz, s.Width * rateHz, s.Power, s.Duty}
	}
}

// roundingNoise returns the power of a format's rounding error: a twelfth of the squared
// step on each rail. Formats of more than 16 bits have none that matters.
func roundingNoise(f radio.Format) float64 {
	bits := 4 * f.Size()
	if bits > 16 {
		return 0
	}
	step := 2 / float64(int(1)<<bits)
	return step * step / 6
}
