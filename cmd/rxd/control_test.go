//go:build unix

package main

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

// A dongleCommand is one of rtl_tcp's.
type dongleCommand struct {
	Code  byte
	Value uint32
}

// serveDongle plays an rtl_tcp server with an R820T that hears silence, for one client.
func serveDongle(t *testing.T) (addr string, commands <-chan dongleCommand) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	t.Cleanup(func() { _ = listener.Close() })
	received := make(chan dongleCommand, 100)
	go func() {
		defer close(received)
		c, err := listener.Accept()
		if err != nil {
			return
		}
		defer func() { _ = c.Close() }()
		go func() {
			_, err := io.WriteString(c, "RTL0\x00\x00\x00\x05\x00\x00\x00\x1d")
			for block := bytes.Repeat([]byte{127}, 2*10_000); err == nil; time.Sleep(10 * time.Millisecond) {
				_, err = c.Write(block)
			}
		}()
		for command := (dongleCommand{}); binary.Read(c, binary.BigEndian, &command) == nil; {
			received <- command
		}
	}()
	return listener.Addr().String(), received
}

func TestControlTunesTheRadioAndShowsInRecordsAndRecording(t *testing.T) {
	const token = "0123456789abcdef"
	addr, commands := serveDongle(t)
	p := start(t, "run --profile gnuradio --source rtl_tcp://"+addr+" -f 915M -g 20 --http 0 --control --record kept", "RXD_CONTROL_TOKEN="+token)
	url := p.await(p.stderr, "the live page is at ") + "control"
	post := func(body, token string, status int, text string) {
		t.Helper()
		r, err := http.NewRequestWithContext(t.Context(), http.MethodPost, url, strings.NewReader(body))
		check(t, err)
		r.Header = http.Header{"Content-Type": {"application/json"}, "Authorization": {"Bearer " + token}}
		response, err := http.DefaultClient.Do(r)
		check(t, err)
		answer, err := io.ReadAll(response.Body)
		check(t, err)
		check(t, response.Body.Close())
		if response.StatusCode != status || !strings.Contains(string(answer), text) {
			t.Fatalf("%s: %d %q, want %d and %q", body, response.StatusCode, answer, status, text)
		}
	}
	p.await(p.stdout, `"type":"stats"`)
	post(`{"freq": "433M"}`, "wrong", 401, "token")
	post(`{"freq": "soon"}`, token, 400, "915MHz")
	post(`{"freq": "none"}`, token, 400, "needs a frequency")
	post(`{"freq": "20G"}`, token, 400, "MHz")
	// 29.7 dB is the R820T's step nearest to 30.
	for _, step := range [][2]string{
		{`{"freq": "868M", "gain": 30}`, `"freq_hz":868000000,"gain_db":29.7,"ppm":0}`},
		{`{"gain": "auto", "ppm": 12}`, `"freq_hz":868000000,"auto_gain":true,"ppm":12}`},
	} {
		post(step[0], token, 200, step[1])
		if record := p.await(p.stdout, `"cause":"retuned"`); !strings.HasSuffix(record, step[1]) {
			t.Errorf("the record ends %s, want %s", record, step[1])
		}
		p.await(p.stdout, `"retunes":1`)
	}
	p.stop(syscall.SIGINT)

	const setFrequency, setGain, setPPM = 1, 4, 5
	wanted := map[dongleCommand]bool{{setFrequency, 868e6}: true, {setGain, 297}: true, {setPPM, 12}: true}
	for command := range commands {
		delete(wanted, command)
	}
	if len(wanted) > 0 {
		t.Errorf("the server never got %v", wanted)
	}
	text, err := os.ReadFile(filepath.Join(p.Dir, "kept.sigmf-meta"))
	check(t, err)
	var meta struct {
		Captures []struct {
			FreqHz float64 `json:"core:frequency"`
		}
	}
	check(t, json.Unmarshal(text, &meta))
	if c := meta.Captures; len(c) < 3 || c[0].FreqHz != 915e6 || c[len(c)-1].FreqHz != 868e6 {
		t.Errorf("the recording's captures are at %v", c)
	}
}
