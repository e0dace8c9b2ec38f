package app

import (
	"maps"
	"testing"
)

func TestStageGains(t *testing.T) {
	for text, want := range map[string]map[string]float64{
		"": {}, "LNA=24": {"LNA": 24}, " lna = 24 dB, PGA=-2.5,": {"LNA": 24, "PGA": -2.5},
		"24": nil, "LNA": nil, "=3": nil, "LNA=1,lna=2": nil, "LNA=1 VGA=2": nil,
	} {
		if got, ok := parseStageGains(text); ok != (want != nil) || !maps.Equal(got, want) {
			t.Errorf("%q gives %v, %v", text, got, ok)
		}
	}
}

func TestRadiosAreToldFromFiles(t *testing.T) {
	for name, want := range map[string]string{
		"pluto": "soapy:driver=plutosdr", "ADALM-Pluto": "soapy:driver=plutosdr", "usrp:serial=31A3": "soapy:driver=uhd",
		"driver=lime": "soapy:driver=lime", "./pluto": "", "pluto.cf32": "", "bursts": "",
	} {
		if got := soapyName(name); got != want {
			t.Errorf("%q gives %q, want %q", name, got, want)
		}
	}
}
