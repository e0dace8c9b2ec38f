package output

import (
	"hash/crc32"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"rxd/internal/testkit/testenv"
	"rxd/pipeline/burst"
	"rxd/radio"
)

func TestTsharkReadsThePcap(t *testing.T) {
	tshark := testenv.Tool(t, "tshark")
	ack := []byte{0xd4, 0, 0, 0, 2, 0, 0, 0, 0, 1}
	ack = le.AppendUint32(ack, crc32.ChecksumIEEE(ack))
	good, broken, cut := measured(burstAt(0.25, 0, ack)), burstAt(1.5, 0, append(ack[:13:13], ack[13]^1)), burstAt(2, 0, nil)
	good.WiFi.BitsPerSample, broken.WiFi.BitsPerSample, cut.WiFi.BitsPerSample, broken.OK, cut.OK = 2.7, 0.3, 0.3, false, false
	single, aggregated := burstAt(3, 0, ack), measured(burstAt(4, 0, ack))
	single.WiFi = burst.WiFi{BitsPerSample: 1.3, HT: true, MCS: 3}
	aggregated.WiFi = burst.WiFi{BitsPerSample: 260.0 / 72, HT: true, MCS: 7, ShortGI: true, Aggregate: true}
	aggregated.Sample = 1<<32 + 77

	for name, tc := range map[string]struct {
		cfg  Config
		want string
	}{
		"802.11a and n": {
			Config{Source: radio.Info{Start: testStart, FreqHz: 5195e6}, OffsetHz: 5e6, SourceRateHz: 40e6, RateHz: 20e6},
			"1767319445.250000000,250020,54,5200,1,0,20,0,1,0x001d,02:00:00:00:00:01,,,\n" +
				"1767319446.500000000,1500020,6,5200,1,0,,1,0,0x001d,02:00:00:00:00:01,,,\n" +
				"1767319448.000000000,3000036,26,5200,1,0,,0,1,0x001d,02:00:00:00:00:01,3,0,\n" +
				"1767319449.000000000,4000036,72.2222,5200,1,0,20,0,1,0x001d,02:00:00:00:00:01,7,1,77\n",
		},
		"802.11p with no metadata": {
			Config{SourceRateHz: 10e6, RateHz: 10e6},
			"0.250000000,250040,27,,,,20,0,1,0x001d,02:00:00:00:00:01,,,\n" +
				"1.500000000,1500040,3,,,,,1,0,0x001d,02:00:00:00:00:01,,,\n",
		},
	} {
		tc.cfg.PcapPath = filepath.Join(t.TempDir(), "air.pcap")
		r := newRig(t.Context(), t, tc.cfg)
		r.frames(good, broken, cut)
		if tc.cfg.RateHz == wifiRateHz {
			r.frames(single, aggregated)
		}
		must(t, r.Close())
		args := []string{"-n", "-r", tc.cfg.PcapPath, "-o", "wlan.check_checksum:TRUE", "-T", "fields", "-E", "separator=,"}
		for _, field := range []string{
			"frame.time_epoch", "radiotap.mactime", "radiotap.datarate", "radiotap.channel.freq", "radiotap.channel.flags.5ghz",
			"radiotap.channel.flags.half", "radiotap.db_antsignal", "radiotap.flags.badfcs", "wlan.fcs.status", "wlan.fc.type_subtype", "wlan.ra",
			"radiotap.mcs.index", "radiotap.mcs.gi", "radiotap.ampdu.reference",
		} {
			args = append(args, "-e", field)
		}
		got, err := exec.CommandContext(t.Context(), tshark, args...).Output()
		must(t, err)
		equal(t, name, flagSpelling.Replace(string(got)), tc.want)
	}
}

// Newer versions of tshark write flags as words.
var flagSpelling = strings.NewReplacer("True", "1", "False", "0")
