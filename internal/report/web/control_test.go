package web

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"

	"rxd/internal/report/output"
	"rxd/internal/settings/setting"
)

const testToken = "0123456789abcdef"

// A fakeRadio refuses a gain of 99, and fails at a ppm of 13.
type fakeRadio struct {
	mu      sync.Mutex
	changes []Change
}

func (*fakeRadio) Tuning() Tuning { return Tuning{FreqHz: 915e6, Gain: output.Gain{DB: 30}} }

func (f *fakeRadio) Change(_ context.Context, c Change) error {
	switch {
	case c.Gain == "99":
		return setting.Errorf("GainDB", "use 0 to 50 dB")
	case c.PPM == "13":
		return errors.New("unplugged")
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.changes = append(f.changes, c)
	return nil
}

func (f *fakeRadio) taken() []Change {
	f.mu.Lock()
	defer f.mu.Unlock()
	return slices.Clone(f.changes)
}

// post hands the server a request for /control. The headers come in pairs, and replace
// those of a well-formed one.
func (s *station) post(body string, headers ...string) (int, string) {
	r := httptest.NewRequest(http.MethodPost, s.URL()+"control", strings.NewReader(body))
	r.Header.Set("Content-Type", "application/json; charset=utf-8")
	for pair := range slices.Chunk(headers, 2) {
		if r.Header.Set(pair[0], pair[1]); pair[0] == "Host" {
			r.Host = pair[1]
		}
	}
	w := httptest.NewRecorder()
	s.http.Handler.ServeHTTP(w, r)
	return w.Code, w.Body.String()
}

func TestControlRefusals(t *testing.T) {
	dongle := &fakeRadio{}
	s := newStationOf(t, Config{Addr: "0", Monitor: output.NewMonitor(1), Radio: dongle})
	const body = `{"gain": 20}`
	for _, tc := range []struct {
		body    string
		headers []string
		status  int
		text    string
	}{
		{body, []string{"Origin", "http://elsewhere.invalid"}, 403, "another origin"},
		{body, []string{"Origin", "http://127.0.0.1:1"}, 403, "another origin"},
		{body, []string{"Origin", "null"}, 403, "another origin"},
		{body, []string{"Sec-Fetch-Site", "same-site"}, 403, "another origin"},
		{body, []string{"Host", "rebound.invalid", "Origin", "http://rebound.invalid"}, 403, "as localhost"},
		{body, []string{"Content-Type", "text/plain"}, 415, "application/json"},
		{body, []string{"Content-Type", "application/x-www-form-urlencoded"}, 415, "application/json"},
		{body, []string{"Content-Type", ""}, 415, "application/json"},
		{body + strings.Repeat(" ", maxControlBytes), nil, 413, "1024 bytes"},
		{`{"gain": 20, "bias_tee": true}`, nil, 400, `"bias_tee" cannot be changed`},
		{`{"gain": null}`, nil, 400, "a number or a string"},
		{`{"freq": [1]}`, nil, 400, "a number or a string"},
		{`{}`, nil, 400, "JSON object"},
		{body + body, nil, 400, "JSON object"},
		{`{"gain": 99}`, nil, 400, "0 to 50 dB"},
		{`{"ppm": 13}`, nil, 503, "unplugged"},
	} {
		if status, text := s.post(tc.body, tc.headers...); status != tc.status || !strings.Contains(text, tc.text) {
			t.Errorf("%.40s %v: %d %q, want %d and %q", tc.body, tc.headers, status, text, tc.status, tc.text)
		}
	}
	status, text := s.post(`{"freq": "868M", "gain": 30, "ppm": -1.5}`, "Origin", "http://"+s.addr())
	if got := dongle.taken(); status != 200 || text != `{"freq_hz":915000000,"gain_db":30,"ppm":0}`+"\n" || !slices.Equal(got, []Change{{"868M", "30", "-1.5"}}) {
		t.Errorf("%d %q, and the radio took %+v", status, text, got)
	}
}

func TestTheServerIsReadOnlyUnlessGivenARadio(t *testing.T) {
	s := newStation(t, "0", 1)
	if status, text := s.post(`{"gain": 20}`); status != 403 || !strings.Contains(text, "--control") || s.state("").Now.Control != nil {
		t.Errorf("%d %q", status, text)
	}
}

func TestControlDemandsATokenBeyondLoopbackOrIfGivenOne(t *testing.T) {
	for addr, token := range map[string]string{"0.0.0.0:0": "", "0": testToken} {
		s := newStationOf(t, Config{Addr: addr, Monitor: output.NewMonitor(1), Radio: &fakeRadio{}, Token: token})
		if len(s.Token()) < len(testToken) || token != "" && s.Token() != token {
			t.Fatalf("%s: the token is %q", addr, s.Token())
		}
		for header, want := range map[string]int{"": 401, "Bearer ": 401, "Bearer " + s.Token()[1:]: 401, s.Token(): 401, "Bearer " + s.Token(): 200} {
			if status, _ := s.post(`{"gain": 20}`, "Authorization", header); status != want {
				t.Errorf("%s with %q: status %d, want %d", addr, header, status, want)
			}
		}
		if _, state := s.request(http.MethodGet, "state", ""); strings.Contains(state, s.Token()) {
			t.Errorf("%s: the state gives the token away", addr)
		}
	}
}

func FuzzChange(f *testing.F) {
	f.Add([]byte(controlExample))
	f.Fuzz(func(t *testing.T, body []byte) {
		if c, err := parseChange(body); err == nil && c == (Change{}) || err != nil && len(err.Error()) > 600 {
			t.Fatalf("%+v, %v", c, err)
		}
	})
}
