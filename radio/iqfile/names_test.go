package iqfile

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"rxd/internal/testkit/testenv"
	"rxd/radio"
)

func TestNames(t *testing.T) {
	noon := time.Date(2026, 1, 2, 12, 0, 5, 0, time.UTC)
	for name, want := range map[string]description{
		"gqrx_20260102_120005_915000000_8000000_fc.raw":                                        {format: radio.CF32, freqHz: 915e6, rateHz: 8e6, start: noon},
		"gqrx_20260102_120005_915000000_8000000_fc (1).raw.zst":                                {format: radio.CF32, freqHz: 915e6, rateHz: 8e6, start: noon},
		"g001_433.92M_250k.cu8":                                                                {format: radio.CU8, freqHz: 433.92e6, rateHz: 250e3},
		"g002_868M_1024k.data":                                                                 {format: radio.CU8, freqHz: 868e6, rateHz: 1024e3},
		"x_2.4Msps_2.437GHz.cs16.gz":                                                           {format: radio.CS16, freqHz: 2.437e9, rateHz: 2.4e6},
		"x 2,4Msps 433920kHz.cs8":                                                              {format: radio.CS8, freqHz: 433.92e6, rateHz: 2.4e6},
		"x_915M_48k.cfile":                                                                     {format: radio.CF32, freqHz: 915e6, rateHz: 48e3},
		"baseband_915000000Hz_12-00-05_02-01-2026.wav":                                         {freqHz: 915e6},
		"SDRSharp_20260102_120005Z_433920000Hz_IQ.wav":                                         {freqHz: 433.92e6, start: noon},
		"HDSDR_20260102_120005Z_7100kHz_RF.wav":                                                {freqHz: 7.1e6, start: noon},
		"HackRF_20260102_120005Z_5800000kHz_IQ.wav":                                            {freqHz: 5.8e9, start: noon},
		"HackRF-20260102_120005-433_920MHz-2MSps-2MHz.complex16s":                              {format: radio.CS8, freqHz: 433.92e6, rateHz: 2e6},
		"RTL-SDR-20260102_120005-868MHz-2_4MSps.complex16u":                                    {format: radio.CU8, freqHz: 868e6, rateHz: 2.4e6},
		"USRP-20260102_120005-2_4GHz-250KSps.complex":                                          {format: radio.CF32, freqHz: 2.4e9, rateHz: 250e3},
		"2026-01-02_12-00-05_3000000SPS_915000000Hz.s16":                                       {format: radio.CS16, freqHz: 915e6, rateHz: 3e6, start: noon},
		"2026-01-02_12-00-05-250_6000000SPS_1701300000Hz.f32":                                  {format: radio.CF32, freqHz: 1701.3e6, rateHz: 6e6, start: noon.Add(time.Second / 4)},
		"2026-01-02_12-00-05_2400000SPS_137100000Hz.s8":                                        {format: radio.CS8, freqHz: 137.1e6, rateHz: 2.4e6, start: noon},
		"lab-f9.150000e+08-s3.000000e+06-t" + noon.Local().Format("20060102150405") + ".cfile": {format: radio.CF32, freqHz: 915e6, rateHz: 3e6, start: noon},
		"s2.048000e+06_f4.339200e+08.cfile":                                                    {format: radio.CF32, freqHz: 433.92e6, rateHz: 2.048e6},
		"20260102T120005Z_7100000_iq.wav":                                                      {freqHz: 7.1e6, start: noon},
		"20260102T120005Z_77500_roof_iq.wav":                                                   {freqHz: 77500, start: noon},
		"wifi_54M_2437M_a.cs16":                                                                {format: radio.CS16, freqHz: 2437e6},
		"a.complex32u":                                                                         {format: radio.CU16},
		"a.complex32s":                                                                         {format: radio.CS16},
		"a.C16":                                                                                {format: radio.CS16},
		"a.C8":                                                                                 {format: radio.CS8},
		"take_ci16_be.bin":                                                                     {format: radio.CS16BE},
		"from_cu8.cf32":                                                                        {format: radio.CF32},
		"bursts_10k_16qam.cf32":                                                                {format: radio.CF32},
		"433M_250k.cu8/a.bin":                                                                  {},
		"a.sigmf-data":                                                                         {},
	} {
		for _, spelt := range []string{name, strings.ToUpper(name), strings.ToLower(name)} {
			if got := parseName("/tmp/" + spelt); got.origin.FreqGuessed != strings.Contains(filepath.Base(name), "M_") {
				t.Errorf("%s: %+v", spelt, got.origin)
			} else if got.origin = (Origin{}); got != want {
				t.Errorf("%s: %+v, want %+v", spelt, got, want)
			}
		}
	}
}

func TestNamesCarryAnyRateAndFrequency(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		kHz, rate := rapid.IntRange(1, 6_000_000).Draw(t, "kHz"), rapid.IntRange(1, 60_000).Draw(t, "ksps")
		name := fmt.Sprintf(rapid.SampledFrom([]string{
			"g001_%d.%03dM_%dk.cu8", "a-20260102_120005-%d_%03dMHz-%dKSps.complex", "%d.%03dMHz %dksps.cs8",
		}).Draw(t, "pattern"), kHz/1000, kHz%1000, rate)
		if d := parseName(name); d.freqHz != float64(kHz)*1e3 || d.rateHz != float64(rate)*1e3 {
			t.Fatalf("%s: %+v", name, d)
		}
	})
}

func TestPortaPackSidecar(t *testing.T) {
	data := member{"BBD_0001.C16", noise(40)}
	p := play(t, save(t, data, member{"BBD_0001.txt", []byte("\ufeffsample_rate=500000\r\ncenter_frequency = 433920000\r\n")}), Options{})
	p.want(t, data.data)
	if p.info.RateHz != 500e3 || p.info.FreqHz != 433.92e6 {
		t.Errorf("info %+v", p.info)
	}
	play(t, save(t, data, member{"BBD_0001.TXT", []byte("sample_rate=500,000")}), Options{}).want(t, data.data, "sample_rate")
}

func TestOptionsThenMetadataThenName(t *testing.T) {
	const base = "a_915M_1024k_cs8"
	data := member{base + dataExt, noise(40)}
	silent := member{base + metaExt, sigmf(`"core:datatype":"cu8"`, "")}
	stated := member{base + metaExt, sigmf(`"core:datatype":"cu8","core:sample_rate":2e6`, "")}
	for _, tc := range []struct {
		files    []member
		opts     Options
		format   radio.Format
		rateHz   float64
		warnings []string
	}{
		{[]member{data}, Options{}, radio.CS8, 1024e3, nil},
		{[]member{data, silent}, Options{}, radio.CU8, 1024e3, nil},
		{[]member{data, stated}, Options{}, radio.CU8, 2e6, nil},
		{[]member{data, stated}, Options{Format: radio.CS16, RateHz: 3e6}, radio.CS16, 3e6, []string{"says cu8", "says 2000000 Hz"}},
	} {
		p := play(t, save(t, tc.files...), tc.opts)
		p.want(t, data.data, tc.warnings...)
		if p.info.Format != tc.format || p.info.RateHz != tc.rateHz || p.info.FreqHz != 915e6 {
			t.Errorf("%d files, %+v: %+v", len(tc.files), tc.opts, p.info)
		}
	}
}
