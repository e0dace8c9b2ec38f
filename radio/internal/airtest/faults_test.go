//go:build unix

package airtest

import (
	"bytes"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"rxd/radio"
	"rxd/radio/internal/usbsim"
)

func TestEachFaultHasItsMessage(t *testing.T) {
	for command, model := range map[string]usbsim.Model{
		"run --source rtlsdr": usbsim.Dongle, "run --source hackrf": usbsim.HackRF, "tx --out hackrf": usbsim.HackRF,
	} {
		t.Run(command, func(t *testing.T) {
			bus := usbsim.New(t)
			fails := func(phrases ...string) {
				t.Helper()
				start(t, bus, command+" --freq 915M").wait(1).says(phrases...)
			}
			fails("is attached", "lsusb")
			r := bus.Plug(model, "1e4f", usbsim.Denied)
			fails("no permission", "plugdev")
			r.Mend(usbsim.Denied)
			if model == usbsim.Dongle {
				r.Break(usbsim.StuckDriver)
				fails("DVB-T driver", "modprobe -r dvb_usb_rtl28xxu")
				r.Mend(usbsim.StuckDriver)
			}
			r.Occupy()
			fails("is busy", "close the program")
			bus.HideLibraries()
			fails("cannot be loaded", "sudo apt install")
		})
	}
	bus := usbsim.New(t)
	start(t, bus, "run --freq 915M --source rtl_tcp://"+bus.Reserve()).wait(1).says("no rtl_tcp server", "start rtl_tcp")
}

func TestBadSettingsAreUsageErrorsEvenWithNoLibrary(t *testing.T) {
	bus := usbsim.New(t)
	bus.HideLibraries()
	for command, phrase := range map[string]string{
		"run --source rtlsdr":                                                "needs a frequency",
		"run --source rtlsdr --freq 915M --rate 8M":                          "cannot sample at 8 Msps",
		"run --source rtlsdr --freq 915M --gain 80":                          "no gain of 80 dB",
		"run --source hackrf --freq 7G":                                      "1 to 6000 MHz",
		"run --source hackrf --freq 915M --lna-gain 20":                      "steps of 8",
		"run --freq 915M --bandwidth 1M --source rtl_tcp://" + bus.Reserve(): "no command for the bandwidth",
		"tx --out hackrf":                                                    "needs --freq",
		"tx --out hackrf --freq 915M --rate 40M":                             "2 to 20 Msps",
	} {
		start(t, bus, command).wait(2).says(phrase)
	}
}

func TestFilesPlayWithNoLibrary(t *testing.T) {
	bus := usbsim.New(t)
	bus.HideLibraries()
	file := filepath.Join(t.TempDir(), "bursts.cu8")
	start(t, bus, "tx --bursts 2 --out", file).wait(0)
	start(t, bus, "run --source", file).await("a good frame", func(r record) bool { return r.OK })
	start(t, bus, "devices").wait(0).says("librtlsdr cannot be loaded", "libhackrf cannot be loaded", "libSoapySDR cannot be loaded")
}

func TestReceptionResumesAfterAnOutage(t *testing.T) {
	before, after := transmit(t, 3, 50, ""), transmit(t, 4, 50, "")
	for _, source := range sources {
		t.Run(source, func(t *testing.T) {
			s := newStation(t, source)
			rx := s.run(t, "--freq 915M --gain 20 --ppm 3")
			s.hear(before)
			rx.awaitPayloads(before.payloads)
			set := s.tuned()

			if s.server != nil {
				s.server.Kill()
			}
			s.radio.Unplug()
			rx.awaitGap(radio.CauseDisconnected)
			s.plug()
			if s.server != nil {
				s.server.Start()
			}

			s.tuned().Check(t, set)
			s.hear(after)
			rx.awaitPayloads(after.payloads)
			rx.stop(syscall.SIGTERM).says("reconnecting to")
			s.radio.AwaitSettings(usbsim.Settings{"bias_tee": 0})
		})
	}
}

func TestSignalEndsARunWhoseRadioIsSilent(t *testing.T) {
	s := newStation(t, "rtlsdr")
	rx := s.run(t, "--freq 915M")
	s.tuned()
	s.radio.Break(usbsim.Silent)
	rx.awaitGap(radio.CauseSilent)
	rx.stop(syscall.SIGTERM).summary()
	s.radio.Settings().Check(t, usbsim.Settings{"bias_tee": 0, "claimed": 0})
}

func TestStalledReaderStopsNeitherTheRadioNorASignal(t *testing.T) {
	// These bursts make 2 MB of records a second, which soon fill every buffer.
	b := transmit(t, 5, 4096, "--mod 64qam --fec none --gap 100")
	stalled, stdout, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _, _ = stalled.Close(), stdout.Close() }()
	s, base := newStation(t, "rtlsdr"), filepath.Join(t.TempDir(), "air")
	rx := prepare(t, s.bus, "run --source rtlsdr --freq 915M --bias-tee --record", base)
	rx.cmd.Stdout = stdout
	rx.start()
	s.hear(b)

	usbsim.Await(t, "the pipe to fill", func() bool {
		n, _ := unix.Poll([]unix.PollFd{{Fd: int32(stdout.Fd()), Events: unix.POLLOUT}}, 0)
		return n == 0
	})
	recorded := func() int64 {
		info, err := os.Stat(base + ".sigmf-data")
		if err != nil {
			t.Fatal(err)
		}
		return info.Size()
	}
	const threeSeconds = 3 * 2.4e6 * 2
	goal := recorded() + threeSeconds
	usbsim.Await(t, "the receiver to go on", func() bool { return recorded() > goal })
	rx.stop(syscall.SIGTERM)
	s.radio.Settings().Check(t, usbsim.Settings{"bias_tee": 0, "claimed": 0})
}

func TestFloodCostsCountedGapsAndDecodingResumes(t *testing.T) {
	tuning := usbsim.Settings{"freq": 915e6, "rate": 2.4e6, "if": 0}
	calm := transmit(t, 7, 200, "")
	floodAir, calmAir := transmit(t, 6, 200, "--gap 0").heardBy(tuning), calm.heardBy(tuning)
	// The kernel sends a file many times faster than one worker decodes it, however slowly this test runs.
	flood, err := os.Create(filepath.Join(t.TempDir(), "flood"))
	if err == nil {
		_, err = flood.Write(bytes.Repeat(floodAir, 16<<20/len(floodAir)))
	}
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = flood.Close() }()
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = listener.Close() }()
	var calmed atomic.Bool
	go func() {
		conn, err := listener.Accept()
		if err != nil {
			return
		}
		defer func() { _ = conn.Close() }()
		_, err = io.WriteString(conn, "RTL0\x00\x00\x00\x05\x00\x00\x00\x1d")
		for err == nil && !calmed.Load() {
			if _, err = flood.Seek(0, io.SeekStart); err == nil {
				_, err = conn.(*net.TCPConn).ReadFrom(flood)
			}
		}
		for ; err == nil; time.Sleep(20 * time.Millisecond) {
			_, err = conn.Write(calmAir)
		}
	}()

	rx := start(t, usbsim.New(t), "run --workers 1 --freq 915M --source rtl_tcp://"+listener.Addr().String())
	var dropped int64
	for dropped < 100e6 { // twice as many bytes as the process may hold
		dropped += rx.awaitGap(radio.CauseOverrun).Samples
	}
	calmed.Store(true)
	rx.awaitPayloads(calm.payloads)
	if kB := peakMemory(t, rx.cmd.Process.Pid); kB > 100e3 {
		t.Errorf("resident memory reached %d kB", kB)
	}
	if got := rx.stop(syscall.SIGTERM).summary().Dropped; got < dropped {
		t.Errorf("the summary has %d dropped samples, the gaps %d", got, dropped)
	}
}

func peakMemory(t *testing.T, pid int) (kB int) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
	if err == nil {
		_, line, _ := strings.Cut(string(status), "VmHWM:")
		_, err = fmt.Sscan(line, &kB)
	}
	if err != nil {
		t.Fatal(err)
	}
	return kB
}
