package modem

import (
	"errors"
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"rxd/filterbank"
	"rxd/internal/settings/setting"
	"rxd/internal/testkit/testenv"
	"rxd/internal/testkit/wavetest"
	"rxd/loopback"
	"rxd/pipeline/burst"
)

func TestReceiverChoices(t *testing.T) {
	nulls := []int{-23, -18, -14, -3, 10, 16, 24}
	for name, tc := range map[string]struct {
		profile string
		change  func(*Settings)
	}{
		"blind":          {"ofdm", func(s *Settings) { s.Receiver.IntegerCFO, s.Pilots.Nulls = "blind", nulls }},
		"equation 43":    {"ofdm", func(s *Settings) { s.Receiver.IntegerCFO = "published" }},
		"43, uplink":     {"uplink", func(s *Settings) { s.Receiver.IntegerCFO = "published" }},
		"filter loss":    {"ofdm", func(s *Settings) { s.Receiver.FilterRolloff = 0.15 }},
		"flat":           {"oprfb", func(s *Settings) { s.Receiver.Estimator = "flat" }},
		"flat and block": {"oprfb", func(s *Settings) { s.Receiver.Estimator, s.Receiver.Equalizer = "flat", "block" }},
		"published":      {"oqam", func(s *Settings) { s.Receiver.Estimator = "published" }},
		"one pass":       {"oprfb", func(s *Settings) { s.Receiver.Passes, s.Receiver.Refinements = 1, 0 }},
		"no scattered":   {"oqam", func(s *Settings) { s.Pilots.Spacing = 0 }},
		"short preamble": {"oprfb", func(s *Settings) { s.Pilots.Preamble = 3 }},
		"long preamble":  {"ofdm", func(s *Settings) { s.Pilots.Preamble = 33 }},
		"narrow":         {"oprfb", func(s *Settings) { s.Allocation.Lowest, s.Allocation.Highest = 3, 14 }},
	} {
		t.Run(name, func(t *testing.T) {
			l := testLink(t, tc.profile, tc.change)
			sent, path := l.Bursts(t, 30, 200), loopback.Path{CFOHz: 3.6 * subbandHz, ClockPPM: -80, Taps: []complex64{1, 0, 0.25i}}
			l.Expect(t, l.Air(t, sent, 400, path, wavetest.Noise(sent[0].SNR(11))), sent, 1)
		})
	}
}

func TestOtherBanks(t *testing.T) {
	prototype, err := filterbank.Prototype(16, 20, 240)
	if err != nil {
		t.Fatal(err)
	}
	for name, build := range map[string]func() (filterbank.Bank, error){
		"oprfb 16":  func() (filterbank.Bank, error) { return filterbank.NewOPRFB(16, 20, prototype) },
		"ofdm 48":   func() (filterbank.Bank, error) { return filterbank.NewOFDM(48, 6) },
		"ofdm 512":  func() (filterbank.Bank, error) { return filterbank.NewOFDM(512, 32) },
		"no prefix": func() (filterbank.Bank, error) { return filterbank.NewOFDM(64, 0) },
		"oqam 128":  func() (filterbank.Bank, error) { return filterbank.NewOQAM(128, 3) },
	} {
		t.Run(name, func(t *testing.T) {
			bank, err := build()
			if err != nil {
				t.Fatal(err)
			}
			s, size := Defaults(), bank.Shape().Subbands
			s.Allocation.Lowest, s.Allocation.Highest = -size*3/8, size*3/8
			s.Receiver.Taps, s.Receiver.MaxCFO = min(24, size/2), 2
			l := linkOn(t, bank, s).With("16qam", "1/2")
			sent, path := l.Bursts(t, 10, 300), loopback.Path{CFOHz: 1.3 * rateHz / float64(size), ClockPPM: 30}
			l.Expect(t, l.Air(t, sent, 400, path, wavetest.Noise(20)), sent, 1)
		})
	}
}

func TestLargestBanks(t *testing.T) {
	const size = MaxSubbands
	prototype, err := filterbank.Prototype(size, size*9/8, size*27)
	if err != nil {
		t.Fatal(err)
	}
	for name, build := range map[string]func() (filterbank.Bank, error){
		"oprfb": func() (filterbank.Bank, error) { return filterbank.NewOPRFB(size, size*9/8, prototype) },
		"ofdm":  func() (filterbank.Bank, error) { return filterbank.NewOFDM(size, size/16) },
		"oqam":  func() (filterbank.Bank, error) { return filterbank.NewOQAM(size, 4) },
	} {
		t.Run(name, func(t *testing.T) {
			bank, err := build()
			if err != nil {
				t.Fatal(err)
			}
			s := Defaults()
			s.Allocation.Fill = 0.8125
			l := linkOn(t, bank, s).With("16qam", "1/2")
			sent, path := l.Bursts(t, 3, 3000), loopback.Path{CFOHz: -4.3 * subbandHz, ClockPPM: 20, Taps: []complex64{1, 0, 0, 0.4i}}
			for _, f := range l.Expect(t, l.Air(t, sent, 400, path, wavetest.Noise(sent[0].SNR(14))), sent, 1) {
				if used := len(slices.DeleteFunc(f.Response, func(h complex64) bool { return h == 0 })); used != size*52/64 {
					t.Errorf("%d subbands are in use", used)
				}
			}
		})
	}
}

func TestImpossibleSettingsAreNamed(t *testing.T) {
	for field, change := range map[string]func(*Settings){
		"Allocation.Lowest":      func(s *Settings) { s.Allocation.Lowest = -33 },
		"Allocation.Highest":     func(s *Settings) { s.Allocation.Highest = -27 },
		"Allocation.Unused":      func(s *Settings) { s.Allocation.Unused = []int{99} },
		"Allocation.Users":       func(s *Settings) { s.Allocation.Users, s.Allocation.Highest = 8, 0 },
		"Allocation.Scheme":      func(s *Settings) { s.Allocation.Scheme = "random" },
		"Allocation.Sizes":       func(s *Settings) { s.Allocation.Users, s.Allocation.Sizes = 2, []int{30, 30} },
		"Pilots.Preamble":        func(s *Settings) { s.Allocation.Users = 8 },
		"Pilots.Nulls":           func(s *Settings) { s.Pilots.Nulls = []int{0} },
		"Pilots.Groups":          func(s *Settings) { s.Pilots.Groups = 0 },
		"Pilots.Symbols":         func(s *Settings) { s.Pilots.Symbols = math.MaxInt },
		"Pilots.Subbands":        func(s *Settings) { s.Pilots.Subbands = 53 },
		"Pilots.Spacing":         func(s *Settings) { s.Pilots.Spacing = 1 },
		"Receiver.MaxCFO":        func(s *Settings) { s.Receiver.MaxCFO = math.NaN() },
		"Receiver.IntegerCFO":    func(s *Settings) { s.Receiver.IntegerCFO = "blind" },
		"Receiver.FilterRolloff": func(s *Settings) { s.Receiver.FilterRolloff = 2 },
		"Receiver.Estimator":     func(s *Settings) { s.Receiver.Estimator = "published" },
		"Receiver.Refine":        func(s *Settings) { s.Receiver.Refine = "never" },
		"Receiver.Taps":          func(s *Settings) { s.Receiver.Taps = 33 },
	} {
		s := Defaults()
		change(&s)
		_, err := New(testBank(t, "oprfb"), s)
		if refused, ok := errors.AsType[*setting.Error](err); !ok || refused.Field != field {
			t.Errorf("%s: got %v", field, err)
		}
	}
}

func TestImpossiblePacketsAreRefused(t *testing.T) {
	tx, one := testLink(t, "ofdm").Transmitter, []byte{1}
	for _, p := range []burst.Packet{
		{Mod: "8psk", FEC: "none", Payload: one}, {Mod: "qpsk", FEC: "5/6", Payload: one}, {Mod: "qpsk", FEC: "none"},
		{Mod: "qpsk", FEC: "none", Payload: make([]byte, 4097)}, {Mod: "qpsk", FEC: "none", Payload: one, User: 1},
	} {
		if _, err := tx.Append(nil, p); err == nil {
			t.Errorf("%s %s, %d bytes, user %d is accepted", p.Mod, p.FEC, len(p.Payload), p.User)
		}
	}
}

// Whatever layout the settings give, a clean burst comes back, and none of it clips.
func TestAnyLayoutRoundTrips(t *testing.T) {
	testenv.Property(t, func(r *rapid.T) {
		l := testLink(t, rapid.SampledFrom(singleUser).Draw(r, "profile"), func(s *Settings) {
			s.Allocation.Lowest, s.Allocation.Highest = rapid.IntRange(-28, -5).Draw(r, "lowest"), rapid.IntRange(5, 28).Draw(r, "highest")
			s.Pilots.Preamble, s.Pilots.Groups = 5+2*rapid.IntRange(0, 2).Draw(r, "preamble"), rapid.IntRange(1, 5).Draw(r, "groups")
			s.Pilots.Symbols, s.Pilots.Spacing = rapid.IntRange(1, 3).Draw(r, "symbols"), rapid.SampledFrom([]int{0, 4, 7, 26, 1024}).Draw(r, "spacing")
			s.Pilots.Subbands = rapid.SampledFrom([]int{0, 10}).Draw(r, "pilot subbands")
			if s.Pilots.Groups > 1 && s.Pilots.Subbands > 0 {
				s.Pilots.Scheme = "A"
			}
		}).With(rapid.SampledFrom([]string{"bpsk", "qpsk"}).Draw(r, "mod"), rapid.SampledFrom([]string{"1/2", "2/3", "3/4"}).Draw(r, "fec"))
		sent := l.Bursts(t, 1, rapid.IntRange(1, 200).Draw(r, "length"))
		for _, v := range sent[0].Samples {
			if max(real(v), -real(v), imag(v), -imag(v)) > 1 {
				r.Fatalf("a sample of %v", v)
			}
		}
		if _, good := wavetest.NewDirect(l.Waveform, sent[0].Samples).Run(true); good < 1 {
			r.Fatal("the burst was lost")
		}
	})
}
