package modem

import (
	"slices"
	"testing"

	"rxd/filterbank"
	"rxd/internal/testkit/wavetest"
	"rxd/pipeline"
	"rxd/pipeline/burst"
)

const (
	rateHz    = 2.4e6
	subbandHz = rateHz / 64
)

var singleUser = []string{"oprfb", "ofdm", "oqam"}

func testBank(t testing.TB, profile string) filterbank.Bank {
	t.Helper()
	prototype, err := filterbank.Prototype(64, 72, 1728)
	if err != nil {
		t.Fatal(err)
	}
	bank, err := filterbank.NewOPRFB(64, 72, prototype)
	switch profile {
	case "ofdm":
		bank, err = filterbank.NewOFDM(64, 16)
	case "oqam":
		bank, err = filterbank.NewOQAM(64, 4)
	}
	if err != nil {
		t.Fatal(err)
	}
	return bank
}

// testLink returns a profile's link, for QPSK at rate 1/2, with its settings changed.
func testLink(t testing.TB, profile string, changes ...func(*Settings)) wavetest.Link {
	t.Helper()
	s := Defaults()
	if profile == "interleaved" {
		s.Allocation.Scheme = profile
	}
	if profile == "uplink" || profile == "interleaved" {
		s.Allocation.Users, s.Pilots.Preamble, s.Pilots.Symbols, s.Pilots.Spacing = 4, 9, 2, 13
	}
	for _, change := range changes {
		change(&s)
	}
	return linkOn(t, testBank(t, profile), s)
}

func linkOn(t testing.TB, bank filterbank.Bank, s Settings) wavetest.Link {
	t.Helper()
	w, err := New(bank, s)
	if err != nil {
		t.Fatal(err)
	}
	tx, err := w.NewTransmitter()
	if err != nil {
		t.Fatal(err)
	}
	return wavetest.Link{Waveform: w, Transmitter: tx, RateHz: rateHz, Packet: burst.Packet{Mod: "qpsk", FEC: "1/2"}}
}

func eachProfile(t *testing.T, test func(t *testing.T, profile string)) {
	for _, profile := range singleUser {
		t.Run(profile, func(t *testing.T) { test(t, profile) })
	}
}

func median(frames []pipeline.Frame, field func(pipeline.Frame) float64) float64 {
	var values []float64
	for _, f := range frames {
		values = append(values, field(f))
	}
	slices.Sort(values)
	return values[len(values)/2]
}
