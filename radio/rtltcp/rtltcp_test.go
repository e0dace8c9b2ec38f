package rtltcp

import (
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"net"
	"os"
	"strings"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"go.uber.org/goleak"
	"pgregory.net/rapid"

	"rxd/internal/testkit/testenv"
	"rxd/radio"
	"rxd/radio/internal/usbsim"
	"rxd/radio/rtlsdr"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const greeting = "RTL0\x00\x00\x00\x05\x00\x00\x00\x1d"

var (
	plain = rtlsdr.Settings{FreqHz: 915e6, RateHz: 2.4e6, AutoGain: true}
	// fancy differs in everything from plain and from the server's own start.
	fancy        = rtlsdr.Settings{FreqHz: 868e6, RateHz: 1e6, GainDB: 30, PPM: -20, DigitalAGC: true, BiasTee: true}
	fancyOnChips = usbsim.Settings{"freq": 868e6 / (1 - 20e-6), "rate": 1e6, "auto_gain": 0, "gain": 29.7, "ppm": -20, "digital_agc": 1, "bias_tee": 1}
)

func start(t *testing.T, addr string, s rtlsdr.Settings) *usbsim.Reader {
	t.Helper()
	r := usbsim.NewReader(t)
	r.Use(Open(t.Context(), Config{Addr: addr, Settings: s, Notify: r.Notify}))
	return r
}

func TestAddresses(t *testing.T) {
	for addr, want := range map[string]string{
		"pi:99": "pi:99", "pi": "pi:1234", "[::1]": "[::1]:1234", "[::1]:99": "[::1]:99",
		"": "", ":99": "", "pi:": "", "pi:0": "", "pi:65536": "", "pi:http": "", "pi/x": "", "a:b:c": "",
	} {
		got, err := Config{Addr: addr}.address()
		if got != want || errors.As(err, new(*SettingError)) != (want == "") {
			t.Errorf("%q: got %q, %v; want %q", addr, got, err, want)
		}
	}
}

func TestSettingsAreCheckedSinceTheServerDoesNot(t *testing.T) {
	for field, s := range map[string]rtlsdr.Settings{
		"RateHz":      {FreqHz: 915e6, RateHz: 500e3},
		"BandwidthHz": {FreqHz: 915e6, RateHz: 1e6, BandwidthHz: 1e6},
	} {
		if bad, ok := errors.AsType[*SettingError](Config{Addr: "pi", Settings: s}.Validate()); !ok || bad.Field != field {
			t.Errorf("%s: got %v", field, bad)
		}
	}
}

func shake(from io.Reader, to io.Writer, s rtlsdr.Settings) error {
	_, err := handshake(bufio.NewReader(from), to, "pi:99", s, func() {})
	return err
}

func shakeTimed(ctx context.Context, conn net.Conn, s rtlsdr.Settings) error {
	return (&link{conn: conn, in: bufio.NewReader(conn)}).timedHandshake(ctx, "pi:99", s)
}

// extended is the greeting of rsp_tcp -E, by rsp_tcp_api.h: an RSP1A with the given sample format.
func extended(format byte) string {
	return greeting + "RSP0\x00\x00\x00\x01" + strings.Repeat("\x00", 11) + "\xff\x00\x00\x00" + string([]byte{format}) + strings.Repeat("\x01", 21)
}

func TestHandshakeFailures(t *testing.T) {
	high := rtlsdr.Settings{FreqHz: 2.1e9, RateHz: 1e6}
	for phrase, from := range map[string]io.Reader{
		"not rtl_tcp":                     bytes.NewBufferString("HTTP/1.1 400 Bad Request\r\n"),
		"hung up":                         bytes.NewBufferString("RTL0"),
		"one client at a time":            iotest.ErrReader(os.ErrDeadlineExceeded),
		"tuner cannot tune to 2100 MHz":   bytes.NewBufferString(greeting),
		"SDRplay cannot tune to 2100 MHz": bytes.NewBufferString(extended(1)),
		"start it without -E":             bytes.NewBufferString(extended(3)),
		"broke off its greeting":          bytes.NewBufferString(extended(1)[:30]),
	} {
		var sent bytes.Buffer
		usbsim.Mentions(t, shake(from, &sent, high), phrase)
		if sent.Len() > 0 {
			t.Errorf("%s: commands were sent", phrase)
		}
	}
}

// checkHandshake holds for any greeting: it is refused, or answered with whole commands.
func checkHandshake(greeting []byte) error {
	var sent bytes.Buffer
	err := shake(iotest.OneByteReader(bytes.NewReader(greeting)), &sent, fancy)
	valid := len(greeting) >= headerSize && bytes.HasPrefix(greeting, []byte(magic))
	unknownMode := valid && bytes.HasPrefix(greeting[headerSize:], []byte(rspMagic)) && err != nil
	if (err == nil || unknownMode) != valid || (sent.Len() > 0) != valid || sent.Len()%5 != 0 {
		return errors.Join(errors.New("wrong answer"), err)
	}
	return nil
}

func TestHandshakeWithAnyGreeting(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		head := rapid.SampledFrom([]string{"", magic, greeting[:7]}).Draw(t, "head")
		if err := checkHandshake(append([]byte(head), rapid.SliceOf(rapid.Byte()).Draw(t, "rest")...)); err != nil {
			t.Fatal(err)
		}
	})
}

func FuzzHandshake(f *testing.F) {
	f.Add([]byte(greeting))
	f.Add([]byte(extended(2)))
	f.Fuzz(func(t *testing.T, greeting []byte) {
		if err := checkHandshake(greeting); err != nil {
			t.Fatal(err)
		}
	})
}

func TestStreamBeginsAfterTheGreetingAndKeepsSamplesWhole(t *testing.T) {
	for _, tc := range []struct {
		greeting string
		freqHz   float64
		format   radio.Format
		steps    [][2]string // what is sent, and what can then be read
	}{
		{greeting + "R", 915e6, radio.CU8, [][2]string{{"bc", "Rb"}, {"de", "cd"}, {"fgh", "efgh"}}},
		{extended(1), 1.9e9, radio.CU8, [][2]string{{"abc", "ab"}, {"d", "cd"}}},
		{extended(2), 7e6, radio.CS16, [][2]string{{"abcdefg", "abcd"}, {"hi", "efgh"}}},
	} {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = listener.Close() })
		accepted := make(chan net.Conn, 1)
		go func() {
			if conn, err := listener.Accept(); err == nil {
				_, _ = io.WriteString(conn, tc.greeting+tc.steps[0][0])
				accepted <- conn
			}
		}()
		src, err := Open(t.Context(), Config{Addr: listener.Addr().String(), Settings: rtlsdr.Settings{FreqHz: tc.freqHz, RateHz: 2e6}})
		r := usbsim.NewReader(t)
		r.Use(src, err)
		conn := <-accepted
		t.Cleanup(func() { _ = conn.Close() })
		if got := src.Info().Format; got != tc.format {
			t.Errorf("format %v, want %v", got, tc.format)
		}
		for i, step := range tc.steps {
			if i > 0 {
				_, _ = io.WriteString(conn, step[0])
			}
			if got := string(r.Bytes(len(step[1]))); got != step[1] {
				t.Errorf("got %q, want %q", got, step[1])
			}
		}
	}
}

// The steps are those of librtlsdr's e4k_gains.
func TestAnE4000GetsOneOfItsGainSteps(t *testing.T) {
	for dB, step := range map[float64]uint32{28: 290, 25: 240} {
		var sent bytes.Buffer
		err := shake(strings.NewReader("RTL0\x00\x00\x00\x01\x00\x00\x00\x0e"), &sent, rtlsdr.Settings{FreqHz: 915e6, RateHz: 1e6, GainDB: dB})
		if err != nil || !bytes.Contains(sent.Bytes(), appendCommand(nil, setGain, step)) {
			t.Errorf("%g dB: sent %x, %v; want the gain %d", dB, sent.Bytes(), err, step)
		}
	}
}

func TestShortWaveOnAnR820TGetsANotice(t *testing.T) {
	t.Parallel()
	bus := usbsim.New(t)
	bus.Plug(usbsim.Dongle, "00000001")
	start(t, bus.Serve().Addr, rtlsdr.Settings{FreqHz: 7e6, RateHz: 1e6}).AwaitNotice("only in an RTL-SDR Blog V4L")
}

func TestTuningWhileReceiving(t *testing.T) {
	t.Parallel()
	bus := usbsim.New(t)
	dongle := bus.Plug(usbsim.Dongle, "00000001")
	server := bus.Serve()
	r := start(t, server.Addr, plain)
	r.Refuses(map[radio.Tuning]string{{FreqHz: 1.9e9}: "FreqHz", {FreqHz: 1e9, GainDB: 60}: "GainDB"})
	r.Tune(radio.Tuning{FreqHz: 868e6, GainDB: 30, PPM: 40}, radio.Tuning{FreqHz: 868e6, GainDB: 29.7, PPM: 40})
	want := usbsim.Settings{"freq": 868e6 / (1 + 40e-6), "gain": 29.7, "auto_gain": 0, "ppm": 40}
	dongle.AwaitSettings(want)
	server.Kill()
	r.Gap(radio.CauseDisconnected)
	dongle.Unplug()
	dongle = bus.Plug(usbsim.Dongle, "00000001")
	server.Start()
	dongle.AwaitSettings(want)
}

func TestWaitForABusyServerEndsWithItsContext(t *testing.T) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = listener.Close() }()
	ctx, cancel := context.WithCancel(t.Context())
	time.AfterFunc(50*time.Millisecond, cancel)
	if _, err := Open(ctx, Config{Addr: listener.Addr().String(), Settings: plain}); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}

func TestWaitForTheHeaderTimesOut(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client, _ := net.Pipe()
		began := time.Now()
		usbsim.Mentions(t, shakeTimed(t.Context(), client, plain), "does not answer")
		if took := time.Since(began); took != headerTimeout {
			t.Errorf("gave up after %v", took)
		}
	})
}

// Close needs a working connection to see the bias tee off.
func TestContextThatEndsAfterTheHeaderSparesTheConnection(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client, server := net.Pipe()
		defer func() { _ = client.Close() }()
		ctx, cancel := context.WithCancel(t.Context())
		go func() {
			_, _ = io.WriteString(server, greeting)
			cancel()
			synctest.Wait()
			_, _ = server.Read(make([]byte, 1000)) // the settings
			_, _ = io.WriteString(server, "ab")
		}()
		if err := shakeTimed(ctx, client, fancy); err != nil {
			t.Fatal(err)
		}
		if _, err := client.Read(make([]byte, 2)); err != nil {
			t.Error(err)
		}
	})
}

func TestNoServer(t *testing.T) {
	_, err := Open(t.Context(), Config{Addr: usbsim.New(t).Reserve(), Settings: plain})
	usbsim.Mentions(t, err, "no rtl_tcp server", "start rtl_tcp")
}

func TestRealServerGetsEverySetting(t *testing.T) {
	t.Parallel()
	bus := usbsim.New(t)
	dongle := bus.Plug(usbsim.Dongle, "00000001")
	r := start(t, bus.Serve().Addr, fancy)
	dongle.AwaitSettings(fancyOnChips)
	r.Counts(1 << 19)
	r.Close()
	dongle.AwaitSettings(usbsim.Settings{"bias_tee": 0})
}

func TestSettingsOfAnEarlierClientAreUndone(t *testing.T) {
	t.Parallel()
	bus := usbsim.New(t)
	dongle := bus.Plug(usbsim.Dongle, "00000001")
	server := bus.Serve()
	earlier, err := net.Dial("tcp", server.Addr)
	if err != nil {
		t.Fatal(err)
	}
	left := rtlsdr.Settings{FreqHz: 7e6, RateHz: 1e6, PPM: 9, DirectSampling: rtlsdr.DirectQ, DigitalAGC: true, BiasTee: true}
	if err := shake(earlier, earlier, left); err != nil {
		t.Fatal(err)
	}
	dongle.AwaitSettings(usbsim.Settings{"direct": 2, "bias_tee": 1})
	_ = earlier.Close()
	start(t, server.Addr, plain)
	dongle.AwaitSettings(usbsim.Settings{"freq": 915e6, "rate": 2.4e6, "ppm": 0, "direct": 0, "auto_gain": 1, "digital_agc": 0, "bias_tee": 0})
}

func TestServerRestart(t *testing.T) {
	t.Parallel()
	bus := usbsim.New(t)
	dongle := bus.Plug(usbsim.Dongle, "00000001")
	server := bus.Serve()
	r := start(t, server.Addr, fancy)
	r.Counts(1000)
	server.Kill()
	r.Gap(radio.CauseDisconnected)
	r.AwaitNotice("no rtl_tcp server")
	dongle.Unplug()
	dongle = bus.Plug(usbsim.Dongle, "00000001")
	server.Start()
	dongle.AwaitSettings(fancyOnChips)
	r.Counts(1 << 18)
}

func TestDongleUnpluggedFromTheServer(t *testing.T) {
	t.Parallel()
	bus := usbsim.New(t)
	dongle := bus.Plug(usbsim.Dongle, "00000001")
	server := bus.Serve()
	r := start(t, server.Addr, plain)
	r.Counts(1000)
	dongle.Unplug()
	r.Gap(radio.CauseSilent)
	r.AwaitNotice("restart rtl_tcp")
	server.Kill()
	bus.Plug(usbsim.Dongle, "00000001")
	server.Start()
	r.Counts(1 << 18)
}
