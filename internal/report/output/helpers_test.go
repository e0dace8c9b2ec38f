package output

import (
	"bytes"
	"context"
	"encoding/json"
	"strings"
	"sync"
	"testing"

	"go.uber.org/goleak"

	"rxd/pipeline"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	testRateHz  = 2.4e6
	testModulus = 4096
)

// A capture is a writer whose contents a test may read at any time. While gate is
// set and open, it stalls.
type capture struct {
	gate   chan struct{}
	mu     sync.Mutex
	text   bytes.Buffer
	writes int
}

func (c *capture) Write(p []byte) (int, error) {
	if c.gate != nil {
		<-c.gate
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	c.writes++
	return c.text.Write(p)
}

func (c *capture) String() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.text.String()
}

// A rig is an Output whose records and warnings are captured.
type rig struct {
	*Output
	t                testing.TB
	stdout, warnings *capture
}

func newRig(ctx context.Context, t testing.TB, cfg Config) *rig {
	t.Helper()
	r := &rig{t: t, stdout: &capture{}, warnings: &capture{}}
	if c, ok := cfg.Stdout.(*capture); ok {
		r.stdout = c
	} else if cfg.Stdout == nil {
		cfg.Stdout = r.stdout
	}
	if cfg.Warn == nil {
		cfg.Warn = func(s string) { _, _ = r.warnings.Write([]byte(s + "\n")) }
	}
	if cfg.RateHz == 0 {
		cfg.SourceRateHz, cfg.RateHz = testRateHz, testRateHz
	}
	var err error
	r.Output, err = New(ctx, cfg)
	must(t, err)
	return r
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// burstAt returns a good frame of 1 ms with no measurements.
func burstAt(seconds float64, seq int, payload []byte) *pipeline.Frame {
	f := &pipeline.Frame{Seconds: seconds}
	f.Reset()
	f.CFOHz, f.EstimateCFOHz, f.EstimateSample = f.CFO, f.CFO, f.CFO
	f.Sample, f.Samples = int64(seconds*testRateHz), testRateHz/1000
	f.Seq, f.SeqModulus = seq%testModulus, testModulus
	f.OK, f.Payload, f.Length, f.Mod, f.FEC = true, payload, len(payload), "qpsk", "1/2"
	return f
}

func (r *rig) frames(frames ...*pipeline.Frame) {
	r.t.Helper()
	for _, f := range frames {
		must(r.t, r.Frame(f))
	}
}

// tickAt returns the tick that ends at the given tenth of a second.
func tickAt(tenth int) *pipeline.Tick {
	return &pipeline.Tick{
		Position: pipeline.Position{Sample: int64(tenth) * testRateHz / 10, Seconds: float64(tenth) * 0.1},
		Samples:  testRateHz / 10, Power: 0.01, Floor: 1e-4,
	}
}

// lines closes the Output and returns its lines of the given type.
func (r *rig) lines(kind string) []string {
	r.t.Helper()
	must(r.t, r.Close())
	return r.written(kind)
}

func (r *rig) written(kind string) (lines []string) {
	r.t.Helper()
	for line := range strings.Lines(r.stdout.String()) {
		if decode[struct{ Type string }](r.t, line).Type == kind {
			lines = append(lines, strings.TrimSuffix(line, "\n"))
		}
	}
	return lines
}

func (r *rig) summary() Summary {
	r.t.Helper()
	return decode[Summary](r.t, r.lines("summary")[0])
}

func decode[T any](t testing.TB, line string) (v T) {
	t.Helper()
	if err := json.Unmarshal([]byte(line), &v); err != nil {
		t.Fatalf("%v in %q", err, line)
	}
	return v
}

func equal[T comparable](t testing.TB, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Errorf("%s:\n got %v\nwant %v", what, got, want)
	}
}
