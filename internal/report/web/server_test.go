package web

import (
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"rxd/internal/report/output"
	"rxd/pipeline"
	"rxd/radio"
)

func TestParseAddr(t *testing.T) {
	for addr, want := range map[string]string{
		"8080": "127.0.0.1:8080", ":8080": "127.0.0.1:8080", "0.0.0.0:80": "0.0.0.0:80", "[::1]:9": "[::1]:9",
		"": "", "localhost": "", "65536": "", "-1": "", "http://localhost:80/": "",
	} {
		if got, err := ParseAddr(addr); got != want || (err == nil) != (want != "") {
			t.Errorf("%q: %q, %v; want %q", addr, got, err, want)
		}
	}
}

func TestRoutes(t *testing.T) {
	s := newStation(t, "0", 1)
	expect := func(method, path, host string, status int, text string) {
		t.Helper()
		if got, body := s.request(method, path, host); got != status || !strings.Contains(body, text) {
			t.Errorf("%s /%s: %d %.80q, want %d and %q", method, path, got, body, status, text)
		}
	}
	expect("GET", "", "", http.StatusOK, "<title>rxd</title>")
	expect("GET", "metrics", "", http.StatusOK, "rxd_frames_total")
	expect("GET", "nothing", "", http.StatusNotFound, "")
	expect("POST", "state", "", http.StatusMethodNotAllowed, "")
	expect("GET", "state?from=x", "localhost:1", http.StatusOK, "No samples")
	expect("GET", "state", "elsewhere.invalid", http.StatusForbidden, "as localhost")

	expect("GET", "healthz", "", http.StatusServiceUnavailable, "no samples yet")
	// On a busy machine the samples may be stale by the time that the request is served.
	status := 0
	for try := 0; try < 10 && status != http.StatusOK; try++ {
		s.advance(0)
		status, _ = s.request("GET", "healthz", "")
	}
	if status != http.StatusOK {
		t.Errorf("status %d while samples flow", status)
	}
	must(t, s.out.Gap(&pipeline.Gap{Gap: radio.Gap{Cause: radio.CauseSilent}}))
	expect("GET", "healthz", "", http.StatusServiceUnavailable, "silent")
}

func (s *station) addr() string { return strings.Trim(strings.TrimPrefix(s.URL(), "http:"), "/") }

func TestABusyPortNamesTheCure(t *testing.T) {
	s := newStation(t, "0", 1)
	_, err := Listen(Config{Addr: s.addr(), Monitor: output.NewMonitor(1)})
	if err == nil || !strings.Contains(err.Error(), s.addr()) || !strings.Contains(err.Error(), "choose another") {
		t.Errorf("error %v", err)
	}
}

func TestStateHoldsBoundedHistory(t *testing.T) {
	s := newStation(t, "0", 2)
	for range 20 {
		s.advance(0)
	}
	state := s.state("?from=3")
	now := &state.Now
	if len(state.History) != 1 || state.History[0].Users[1].SNRdB != 21 || state.History[0].Users[1].FramesOK != 5 {
		t.Errorf("history %+v", state.History)
	}
	if len(now.Frames) != latestFrames || *now.Frames[0].Seq != 19 || now.Frames[0].Sender != 1 || now.Frames[0].Payload != `"`+markup+`"` {
		t.Errorf("frames %+v", now.Frames)
	}
	if now.Recent.FramesOK != 40 || now.Total.FramesOK != 40 || len(now.Channels[1].Symbols) != 2*maxSymbols {
		t.Errorf("%d recent frames of %d, %d rails", now.Recent.FramesOK, now.Total.FramesOK, len(now.Channels[1].Symbols))
	}
	for i := range 2 * historyPoints {
		must(t, s.out.Tick(&pipeline.Tick{Position: pipeline.Position{Seconds: float64(3 + i)}}))
	}
	if n := len(s.state("").History); n != historyPoints {
		t.Errorf("%d points, want %d", n, historyPoints)
	}
}

func TestBrowsersThatNeverReadAreLimitedAndHoldNothingUp(t *testing.T) {
	s := newStation(t, "0", 1)
	dial := func() net.Conn {
		c, err := net.Dial("tcp", s.addr())
		must(t, err)
		t.Cleanup(func() { _ = c.Close() })
		return c
	}
	s.advance(0)
	for range maxConnections {
		_, err := fmt.Fprint(dial(), strings.Repeat("GET /state HTTP/1.1\r\nHost: localhost\r\n\r\n", 4))
		must(t, err)
	}
	for range 20 {
		s.advance(0)
	}
	extra := dial()
	_, _ = fmt.Fprint(extra, "GET /healthz HTTP/1.0\r\n\r\n") // it may be closed already
	if answer, _ := io.ReadAll(extra); len(answer) > 0 {
		t.Errorf("connection %d was served: %q", maxConnections+1, answer)
	}
}
