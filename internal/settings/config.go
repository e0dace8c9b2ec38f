// Package settings holds rxd's settings: the built-in profiles, which are commented TOML,
// and the reading of a user's config and flags on top of one. The TOML files explain
// each field of Config.
package settings

import (
	"time"

	"rxd/internal/phy/modem"
	"rxd/radio"
)

// Config is a complete set of settings. A nil pointer, and a zero rate, frequency or
// format, leave the choice to the program.
type Config struct {
	// Profile names the profile in use, and Waveform the first one that it builds on.
	Profile, Waveform string
	RateHz            float64

	Bank struct {
		Subbands, Upsampling, Length, Prefix, Overlap int
		// Taps is the path of a prototype, or empty.
		Taps string
		// CarriedTaps is the prototype that a recording brought, which replaces the built-in one.
		CarriedTaps []float64
	}
	Modem    modem.Settings
	Scramble bool
	Workers  int

	Payload struct {
		Mod, FEC string
		Bytes    int
		Seed     int64
	}
	Source struct {
		Name string
		Band
		SwapIQ, KeepDC, KeepIQ, KeepTones, Loop bool
		KeepInterference                        bool
		Duration                                time.Duration
		Realtime                                *bool
	}
	Radio struct {
		Hardware
		// GainDB is nil for the tuner's AGC.
		GainDB               *float64
		LNAGainDB, VGAGainDB *int
		AGC                  bool
		DirectSampling       string
	}
	Output struct {
		Format, HTTP, Symbols, Channel, Pcap, Payloads, Record string
		// Expect has one count for all users or one for each, or is empty.
		Expect             []int
		Overwrite, Control bool
	}
	TX struct {
		Band
		Hardware
		GainDB, Bursts, Gap, User int
		Loop                      bool
		Duration                  time.Duration
	}
	Loopback struct {
		Gap, Bursts                     int
		SNRdB, LevelDBFS                float64
		CFOHz, DriftHzPerS, LinewidthHz float64
		ClockPPM, Delay, DopplerHz      float64
		Taps                            []complex128
		VehicularA, Aligned             bool
		DC                              complex128
		IQGainDB, IQPhaseDeg            float64
		TonePowerDB                     *float64
		ToneFreqHz                      float64
		Interferer                      struct {
			// Kind is empty if there is none.
			Kind                            string
			PowerDB, FreqHz, WidthHz, HopHz float64
			On, Off                         time.Duration
		}
		Users                   []int
		UserGainDB, UserCFOHz   []float64
		UserClockPPM, UserDelay []float64
	}
	Sim struct {
		Trials int
		Seed   uint64
		System System
	}

	// origins has the assignment in force for each of the profile's keys.
	origins map[string]assignment
	// changed has the keys that the user gave: true where they differ from the profile.
	changed map[string]bool
}

// A Band describes a stream of samples, and the signal's place in it.
type Band struct {
	Format         radio.Format
	RateHz, FreqHz float64
	OffsetHz       *float64
}

// Hardware holds what a radio has in both directions.
type Hardware struct {
	PPM, BandwidthHz    float64
	Amp, BiasTee        bool
	Antenna, StageGains string
}
