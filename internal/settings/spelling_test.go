package settings

import (
	"fmt"
	"strings"
	"testing"
)

func TestSpellingsThatPeopleType(t *testing.T) {
	for _, tc := range [][3]string{
		{"payload.mod", "16-QAM", "16qam"}, {"payload.mod", "QAM64", "64qam"}, {"payload.mod", "qam_16", "16qam"},
		{"payload.mod", "4-QAM", "qpsk"}, {"payload.mod", "8 PSK", "8psk"}, {"sim.mod", "16-QAM", "16qam"},
		{"payload.fec", "uncoded", "none"}, {"payload.fec", "off", "none"}, {"payload.fec", "3 / 4", "3/4"},
		{"payload.fec", "LDPC 5/6", "ldpc-5/6"}, {"source.format", "complex64", "cf32"},
		{"tx.gap", "100ms", "240000"}, {"tx.gap", "1.5 s", "3600000"}, {"tx.gap", "240k", "240000"}, {"tx.gap", "1.2M", "1200000"},
		{"loopback.gap", "500us", "1200"}, {"loopback.gap", "1m0s", "144000000"},
		{"tx.bursts", "10k", "10000"}, {"sim.trials", "1M", "1000000"}, {"output.expect", "2k", "2000"},
		{"radio.ppm", "-3.5 ppm", "-3.5"}, {"tx.gain", "20dB", "20"}, {"radio.lna_gain", "16 dB", "16"},
		{"source.loop", "yes", "true"}, {"tx.amp", "OFF", "false"}, {"source.duration", "2 min", "120"},
		{"receiver.workers", "0", "auto"},
	} {
		typed, plain := mustLoad(t, "", "", Override{Key: tc[0], Value: tc[1]}), mustLoad(t, "", "", Override{Key: tc[0], Value: tc[2]})
		if !sameValues(*typed, *plain) {
			t.Errorf("%s: %s is not read as %s", tc[0], tc[1], tc[2])
		}
	}
	for typed, want := range map[string]string{"Wi-Fi": "wifi", "GNU Radio": "gnuradio", "oprfb_uplink": "oprfb-uplink"} {
		if got := mustLoad(t, typed, "").Profile; got != want {
			t.Errorf("the profile %s is read as %s", typed, got)
		}
	}
	for _, gap := range []string{"-1ms", "1.5", "1h", "1000s", "10 kHz", "ms"} {
		if _, err := loadText("", "", Override{Key: "tx.gap", Value: gap}); err == nil || !strings.Contains(err.Error(), "100ms") {
			t.Errorf("a gap of %s: error %v", gap, err)
		}
	}
}

func TestAGapInTimeFollowsTheRateWhereverThatIsSet(t *testing.T) {
	if c := mustLoad(t, "", `tx.gap = "10ms"`, Override{Key: "rate", Value: "1M"}); c.TX.Gap != 10_000 {
		t.Errorf("10 ms at 1 Msps is %d samples", c.TX.Gap)
	}
}

func TestHugeConfigsAreRefusedAheadOfTheDecoder(t *testing.T) {
	var keys []string
	for i := range 20_000 {
		keys = append(keys, fmt.Sprintf("k%d=1", i))
	}
	for want, texts := range map[string][]string{
		"over 200 characters": {strings.Repeat("a.", 100_000) + "a = 1", "[" + strings.Repeat("a.", 100_000) + "a]", strings.Repeat("a", 200_000) + "=1"},
		"over 2000 keys":      {strings.Join(keys, "\n"), "a = [{" + strings.Join(keys, ",") + "}]", strings.Repeat("[[a]]\n", 40_000)},
		"over 16 deep":        {"a = " + strings.Repeat("[", 900) + strings.Repeat("]", 900), strings.Repeat("a={", 900) + strings.Repeat("}", 900)},
	} {
		for _, text := range texts {
			if _, err := loadText("", text); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%.20q: error %.200v, want %q", text, err, want)
			}
		}
	}
	key := strings.Repeat("a.", 50_000)
	if _, err := loadText("", "", Override{key, "1", "--set " + key + "="}); err == nil || len(err.Error()) > 1000 {
		t.Errorf("a long key in a flag: error %.200v", err)
	}
}
