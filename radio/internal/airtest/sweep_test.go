//go:build unix

package airtest

import (
	"bytes"
	"context"
	"encoding/csv"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"rxd/radio/internal/usbsim"
)

// sweepFlags put both radios on one rate and frequency, so that a cable need only scale.
const sweepFlags = "sweep --freq 915M --set rate=2M --set tx.rate=2M --set tx.offset=0 --bursts 8 --payload-bytes 32 --settle 1s "

// connect lays a cable from a HackRF to the station's dongle: the bursts of each transmission,
// at its gain, in fixed noise. The dongle hears them over and over until the next, so they also
// come long after their point has ended.
func (s *station) connect(t *testing.T, hackrf *usbsim.Radio) {
	const fullGainDB, noise = 40, 1.5
	ctx, stop := context.WithCancel(t.Context())
	var cable sync.WaitGroup
	t.Cleanup(func() {
		stop()
		cable.Wait()
	})
	cable.Go(func() {
		var relayed int
		for ; ctx.Err() == nil; time.Sleep(10 * time.Millisecond) {
			gainDB, sent := hackrf.Settings()["tx_gain"], hackrf.Sent()
			if hackrf.Settings()["tx_gain"] != gainDB { // on a busy machine, a transmission fits between the two
				continue
			}
			end := (len(bytes.TrimRight(sent, "\x00")) + 1) &^ 1
			// Only the end of a transmission has more zeros than the gaps between its bursts.
			if end <= relayed || len(sent)-end < 20_000 {
				continue
			}
			start := (end - len(bytes.TrimLeft(sent[relayed:end], "\x00"))) &^ 1
			rng, scale := rand.New(rand.NewPCG(5, 6)), math.Pow(10, (gainDB-fullGainDB)/20)
			air := append(sent[start:end:end], make([]byte, 20_000)...)
			for i, b := range air {
				air[i] = byte(max(0, min(255, math.Round(127.5+scale*float64(int8(b))+noise*rng.NormFloat64()))))
			}
			s.radio.Hear(air)
			relayed = end
		}
	})
}

// sweepTable returns the rows of a sweep's CSV file, by the names of the columns.
func sweepTable(t *testing.T, dir string) (rows []map[string]string) {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(dir, "sweep.csv"))
	if err != nil {
		t.Fatal(err)
	}
	lines, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	for _, line := range lines[1:] {
		row := map[string]string{}
		for i, name := range lines[0] {
			row[name] = line[i]
		}
		rows = append(rows, row)
	}
	return rows
}

var transmitterOff = usbsim.Settings{"mode": 0, "amp": 0, "bias_tee": 0, "claimed": 0}

func TestSweepOverTheAir(t *testing.T) {
	for _, tc := range []struct{ source, tx, gains string }{
		{"rtlsdr", "hackrf", "40,0,30"}, {"rtl_tcp", "hackrf", "40,0,30"},
		{"rtlsdr", "soapy:driver=hackrf", "54,0,44"}, // of which the amplifier, which the cable ignores, takes 14
	} {
		t.Run(tc.source+" "+tc.tx, func(t *testing.T) {
			s, dir := newStation(t, tc.source), t.TempDir()
			if tc.tx != "hackrf" {
				s.bus.UseSoapy()
			}
			hackrf := s.bus.Plug(usbsim.HackRF, hackrfSerial)
			s.connect(t, hackrf)
			start(t, s.bus, sweepFlags+"--vary tx.gain="+tc.gains+" --tx "+tc.tx+" --source "+s.source, "--out", dir).wait(0)
			hackrf.Settings().Check(t, transmitterOff)
			hackrf.AtStart().Check(t, usbsim.Settings{"freq": 915e6})

			rows := sweepTable(t, dir)
			for i, want := range []string{"8", "0", "8"} {
				if rows[i]["sent"] != "8" || rows[i]["frames_ok"] != want {
					t.Errorf("%v, want %s of 8", rows[i], want)
				}
			}
			// The weak point began while the strong one's bursts were still on the air.
			if weak := rows[1]; !strings.Contains(weak["flags"], "strays") || weak["snr_db"] != "" {
				t.Errorf("at no gain: %v", weak)
			}
			strong, _ := strconv.ParseFloat(rows[0]["ebn0_db"], 64)
			weaker, _ := strconv.ParseFloat(rows[2]["ebn0_db"], 64)
			if step := strong - weaker; math.Abs(step-10) > 1.5 {
				t.Errorf("10 dB of gain are %.1f dB of Eb/N0", step)
			}
		})
	}
}

func TestSweepChangesTheReceiver(t *testing.T) {
	for _, flags := range []string{"--tx hackrf", "--duration 0.1s"} {
		s, dir := newStation(t, "rtlsdr"), t.TempDir()
		hackrf := s.bus.Plug(usbsim.HackRF, hackrfSerial)
		start(t, s.bus, sweepFlags+"--settle 50ms --source rtlsdr --vary radio.agc=false,true "+flags, "--out", dir).wait(0).says("no point delivered")
		s.radio.AtStart().Check(t, usbsim.Settings{"digital_agc": 0})
		s.radio.Until("digital_agc")
		s.radio.Settings().Check(t, usbsim.Settings{"claimed": 0})
		if rows, sent := sweepTable(t, dir), len(hackrf.Sent()) > 0; len(rows) != 2 || sent != strings.Contains(flags, "--tx") {
			t.Errorf("%s: %d rows, and the HackRF sent: %v", flags, len(rows), sent)
		}
	}
}

func TestSweepLeavesTheTransmitterOffHoweverItEnds(t *testing.T) {
	for name, end := range map[string]func(*station, *process){
		"a signal":      func(_ *station, p *process) { p.stop(syscall.SIGINT).says("stopped after 1 of 2 points") },
		"a lost dongle": func(s *station, p *process) { s.radio.Unplug(); p.wait(1).says("no samples") },
	} {
		t.Run(name, func(t *testing.T) {
			s, dir := newStation(t, "rtlsdr"), t.TempDir()
			hackrf := s.bus.Plug(usbsim.HackRF, hackrfSerial)
			p := start(t, s.bus, sweepFlags+"--settle 50ms --tx hackrf --source rtlsdr --set tx.amp=true --gap 10ms --vary tx.bursts=1,1000000", "--out", dir)
			p.await("the first point", func(r record) bool { return r.Type == "point" })
			hackrf.AwaitSettings(usbsim.Settings{"mode": 2, "amp": 1})
			end(s, p)
			hackrf.Settings().Check(t, transmitterOff)
			if rows := sweepTable(t, dir); len(rows) != 1 || rows[0]["sent"] != "1" {
				t.Errorf("the table has %v", rows)
			}
		})
	}
}

func TestSweepPausesTheTransmitterWhileTheReceiverIsAway(t *testing.T) {
	s := newStation(t, "rtlsdr")
	hackrf := s.bus.Plug(usbsim.HackRF, hackrfSerial)
	p := start(t, s.bus, sweepFlags+"--settle 50ms --tx hackrf --source rtlsdr --gap 10ms --vary tx.bursts=1000000", "--out", t.TempDir())
	hackrf.AwaitSettings(usbsim.Settings{"mode": 2})
	s.radio.Unplug()
	hackrf.AwaitSettings(transmitterOff)
	s.plug()
	hackrf.AwaitSettings(usbsim.Settings{"mode": 2})
	p.stop(syscall.SIGINT).says("point 1 starts again")
}

func TestSweepFlagsAnUnderrun(t *testing.T) {
	s, dir := newStation(t, "rtlsdr"), t.TempDir()
	s.bus.Plug(usbsim.HackRF, hackrfSerial).Overrun(1000)
	start(t, s.bus, sweepFlags+"--settle 50ms --tx hackrf --source rtlsdr --vary tx.gain=0", "--out", dir).wait(0).says("1 of 1 points are flagged")
	if rows := sweepTable(t, dir); !strings.Contains(rows[0]["flags"], "underrun") {
		t.Errorf("the table has %v", rows)
	}
}
