package web

import (
	"encoding/json"
	"io"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"net/http"
	"sync"
	"testing"

	"rxd/internal/report/metrics"
	"rxd/internal/report/output"
	"rxd/pipeline"
	"rxd/pipeline/burst"
	"rxd/radio"
)

const testRateHz = 1e6

// markup would run a script if the page took it for HTML.
const markup = `<img src=x onerror=alert(1)>`

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// A station is a server on a free port, fed through a real Output.
type station struct {
	*Server
	t      testing.TB
	out    *output.Output
	users  int
	tenths int
	rng    *rand.Rand
	// finish ends the run.
	finish func()
	// cell sends the frames if it has ports, and interferers are heard in each tick.
	cell        burst.Cell
	interferers [pipeline.MaxInterferers]pipeline.Interferer
}

func newStation(t testing.TB, addr string, users int) *station {
	t.Helper()
	return newStationOf(t, Config{Addr: addr, Monitor: output.NewMonitor(users)})
}

// newStationOf takes the address, the monitor and the controls from cfg.
func newStationOf(t testing.TB, cfg Config) *station {
	t.Helper()
	monitor := cfg.Monitor
	cfg.Profile, cfg.Source = "test", radio.Info{Name: markup, FreqHz: 915e6}
	cfg.SourceRateHz, cfg.RateHz, cfg.Metrics = testRateHz, testRateHz, metrics.Handler(monitor)
	server, err := Listen(cfg)
	must(t, err)
	out, err := output.New(t.Context(), output.Config{
		Source: cfg.Source, Stdout: io.Discard, SourceRateHz: testRateHz, RateHz: testRateHz, Monitor: monitor, Observers: []pipeline.Output{server},
	})
	must(t, err)
	s := &station{Server: server, t: t, out: out, users: len(monitor.Totals().Users), rng: rand.New(rand.NewPCG(1, 2))}
	s.finish = sync.OnceFunc(func() {
		must(t, out.Close())
		must(t, server.Close())
	})
	t.Cleanup(s.finish)
	return s
}

func (s *station) noise(rms float64) complex64 {
	return complex64(complex(s.rng.NormFloat64(), s.rng.NormFloat64()) * complex(rms/math.Sqrt2, 0))
}

// echo is the response of a path at delay 0 and one of half its amplitude at delay 6.
func echo(subband int) complex64 {
	return complex64(1 + cmplx.Rect(0.5, -2*math.Pi*float64(subband)*6/64))
}

// advance plays a tenth of a second with a frame from each user, and so many clipped samples.
func (s *station) advance(clipped int64) {
	s.t.Helper()
	x := make([]complex64, testRateHz/10)
	for i := range x {
		x[i] = s.noise(0.01)
	}
	s.Tap(x)
	for user := range s.users {
		f := &pipeline.Frame{Seconds: float64(s.tenths) / 10, CFOHz: 1500}
		f.Reset()
		f.User, f.Seq, f.SeqModulus, f.Samples, f.SNRdB = user, s.tenths, 4096, 1000, float64(20+user)
		f.OK, f.Payload, f.Length, f.Mod, f.FEC = true, []byte(markup), len(markup), "qpsk", "1/2"
		if f.Cell = s.cell; s.cell.Ports > 0 {
			f.SeqModulus = 0
		}
		for i := range 2000 {
			f.Symbols = append(f.Symbols, complex64(cmplx.Rect(1, math.Pi*(0.25+0.5*float64(i%4))))+s.noise(0.1))
		}
		f.Response, f.SubbandEVM = make([]complex64, 64), make([]float32, 64)
		for k := -26; k <= 26; k++ {
			if k != 0 && (k+26)*s.users/53 == user {
				f.Response[k+32], f.SubbandEVM[k+32] = echo(k), 0.01
			}
		}
		must(s.t, s.out.Frame(f))
	}
	s.tenths++
	must(s.t, s.out.Tick(&pipeline.Tick{
		Position: pipeline.Position{Sample: int64(s.tenths) * testRateHz / 10, Seconds: float64(s.tenths) / 10},
		Samples:  testRateHz / 10, Clipped: clipped, Power: 0.01, Floor: 1e-4, Candidates: s.users, Queue: 0.9,
		Interferers: s.interferers,
	}))
}

// request returns the status and the body. An empty host is the server's own.
func (s *station) request(method, path, host string) (int, string) {
	s.t.Helper()
	r, err := http.NewRequestWithContext(s.t.Context(), method, s.URL()+path, nil)
	must(s.t, err)
	r.Close, r.Host = true, host
	response, err := http.DefaultClient.Do(r)
	must(s.t, err)
	body, err := io.ReadAll(response.Body)
	must(s.t, err)
	must(s.t, response.Body.Close())
	return response.StatusCode, string(body)
}

func (s *station) state(query string) (state struct {
	Now     snapshot
	History []point
}) {
	s.t.Helper()
	_, body := s.request(http.MethodGet, "state"+query, "")
	must(s.t, json.Unmarshal([]byte(body), &state))
	return state
}
