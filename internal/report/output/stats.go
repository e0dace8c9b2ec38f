package output

import (
	"math"
	"strconv"

	"rxd/radio"
)

// A Figure is a measurement, or NaN if it is not known. A JSON field tagged omitzero
// leaves an unknown Figure out, and keeps one that is 0.
type Figure float64

var unknown = Figure(math.NaN())

// Known reports whether f is a finite number.
func (f Figure) Known() bool { return finite(float64(f)) }

// IsZero serves the omitzero tag.
func (f Figure) IsZero() bool { return !f.Known() }

func known(v float64, is bool) Figure {
	if !is {
		return unknown
	}
	return Figure(v)
}

func rounded(v float64, decimals int) Figure {
	scale := math.Pow10(decimals)
	return Figure(math.Round(v*scale)/scale + 0) // adding 0 turns -0 into 0
}

// significant rounds to four significant digits.
func significant(v float64) Figure {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v, 'e', 3, 64), 64) // it parses all that it formats
	return Figure(v)
}

// LinkStats describes what came from one user, or from all, over a stretch of signal.
// docs/records.md defines its fields, and those of Stats.
type LinkStats struct {
	Frames        int64  `json:"frames"`
	FramesOK      int64  `json:"frames_ok"`
	FramesMissed  int64  `json:"frames_missed"`
	Duplicates    int64  `json:"duplicates,omitzero"`
	Restarts      int64  `json:"restarts,omitzero"`
	Loss          Figure `json:"loss,omitzero"`
	Bits          int64  `json:"bits,omitzero"`
	BitErrors     Figure `json:"bit_errors,omitzero"`
	BER           Figure `json:"ber,omitzero"`
	ThroughputBPS Figure `json:"throughput_bps,omitzero"`
	SNRdB         Figure `json:"snr_db,omitzero"`
	EbN0dB        Figure `json:"ebn0_db,omitzero"`
	EVMdB         Figure `json:"evm_db,omitzero"`
	CFOHz         Figure `json:"cfo_hz,omitzero"`
	ClockPPM      Figure `json:"clock_ppm,omitzero"`
}

// UserStats is one user's share of Stats.
type UserStats struct {
	User int `json:"user"`
	LinkStats
}

// Stats describes a stretch of signal.
type Stats struct {
	Seconds Figure `json:"seconds"`
	Samples int64  `json:"samples"`
	LinkStats
	Candidates     int64            `json:"candidates"`
	Foreign        map[string]int64 `json:"foreign,omitempty"`
	PowerDBFS      Figure           `json:"power_dbfs,omitzero"`
	NoiseDBFS      Figure           `json:"noise_dbfs,omitzero"`
	Clipping       Figure           `json:"clipping,omitzero"`
	Interferers    []Interferer     `json:"interferers,omitempty"`
	Blanked        float64          `json:"blanked,omitzero"`
	InvalidSamples int64            `json:"invalid_samples"`
	Gaps           int64            `json:"gaps"`
	Retunes        int64            `json:"retunes,omitzero"`
	DroppedSamples int64            `json:"dropped_samples"`
	DroppedRecords int64            `json:"dropped_records"`
	Load           Figure           `json:"load,omitzero"`
	// Users is empty unless several share the band.
	Users []UserStats `json:"users,omitempty"`
	// Cells and CrystalPPM are LTE's.
	Cells      []CellStats `json:"cells,omitempty"`
	CrystalPPM Figure      `json:"crystal_ppm,omitzero"`
}

// Clips reports whether enough samples are at full scale to be worth a warning.
func (s *Stats) Clips() bool {
	const share = 1e-4 // Gaussian noise at a sound level stays under it
	return s.Clipping > share
}

// HasImpulses reports whether they hit enough samples to be worth telling a person.
func (s *Stats) HasImpulses() bool {
	const share = 1e-4 // the edges of another transmitter's packets stay under it
	return s.Blanked > share
}

// A statsRecord closes one second of signal.
type statsRecord struct {
	Type   string `json:"type"`
	Sample int64  `json:"sample"`
	Time   Figure `json:"time"`
	UTC    string `json:"utc,omitempty"`
	Stats
}

// A Summary is the record that closes a run.
type Summary struct {
	Type string `json:"type"`
	Stats
	Expected      int64           `json:"expected,omitzero"`
	DelayMedianMS Figure          `json:"delay_median_ms,omitzero"`
	DelayP99MS    Figure          `json:"delay_p99_ms,omitzero"`
	Payloads      []payloadReport `json:"payloads,omitempty"`

	cellular bool
}

type gapRecord struct {
	Type    string `json:"type"`
	Sample  int64  `json:"sample"`
	Time    Figure `json:"time"`
	UTC     string `json:"utc,omitempty"`
	Samples int64  `json:"samples,omitzero"`
	Cause   string `json:"cause"`
	Detail  string `json:"detail,omitempty"`
	*Retuning
}

// A Retuning holds a radio's settings after a change. FreqHz is the centre of the
// waveform's band, and TunedHz the radio's own frequency if that is another.
type Retuning struct {
	FreqHz  float64 `json:"freq_hz"`
	TunedHz float64 `json:"tuned_hz,omitzero"`
	Gain
	PPM float64 `json:"ppm"`
}

// A Gain is a radio's, in dB or left to its AGC.
type Gain struct {
	DB   Figure `json:"gain_db,omitzero"`
	Auto bool   `json:"auto_gain,omitzero"`
}

// GainOf returns the gain of a tuning.
func GainOf(t radio.Tuning) Gain { return Gain{known(t.GainDB, !t.AutoGain), t.AutoGain} }
