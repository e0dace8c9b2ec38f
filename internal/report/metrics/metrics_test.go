package metrics

import (
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/prometheus/client_golang/prometheus/testutil/promlint"

	"rxd/internal/report/output"
	"rxd/internal/testkit/testenv"
	"rxd/pipeline"
	"rxd/radio"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// scrape returns the metrics of a short run with two users, of whom only user 1 sends.
func scrape(t *testing.T) (text string) {
	synctest.Test(t, func(t *testing.T) {
		monitor := output.NewMonitor(2)
		out, err := output.New(t.Context(), output.Config{Stdout: io.Discard, SourceRateHz: 1e6, RateHz: 1e6, Monitor: monitor})
		must(t, err)
		must(t, out.Gap(&pipeline.Gap{Gap: radio.Gap{Cause: radio.CauseOverrun, Samples: 70}}))
		must(t, out.Gap(&pipeline.Gap{Gap: radio.Gap{Cause: radio.CauseDisconnected}}))
		for _, seq := range []int{1, 2, 5} {
			f := &pipeline.Frame{CFOHz: -250, Arrived: time.Now().Add(-time.Duration(seq) * time.Millisecond)}
			f.Reset()
			f.User, f.Seq, f.SeqModulus, f.OK, f.Payload = 1, seq, 4096, seq != 2, []byte("abc")
			f.SNRdB, f.EVMdB, f.ClockPPM = float64(10+seq), -9, 3
			must(t, out.Frame(f))
		}
		must(t, out.Tick(&pipeline.Tick{Position: pipeline.Position{Sample: 1e5, Seconds: 0.1}, Samples: 1e5, Power: 0.1, Floor: 0.01, Queue: 0.25}))
		response := httptest.NewRecorder()
		Handler(monitor).ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/metrics", nil))
		text = response.Body.String()
		must(t, out.Close())
	})
	return text
}

func TestMetricsTellTheRun(t *testing.T) {
	text := scrape(t)
	for _, want := range []string{
		`rxd_frames_total{result="ok",user="0"} 0`, `rxd_frames_total{result="ok",user="1"} 2`,
		`rxd_frames_total{result="failed",user="1"} 1`, `rxd_missed_frames_total{user="1"} 2`,
		`rxd_payload_bytes_total{user="1"} 6`, `rxd_snr_db{user="1"} 15`, `rxd_cfo_hz{user="1"} -250`,
		`rxd_gaps_total{cause="overrun"} 1`, `rxd_gaps_total{cause="silent"} 0`, `rxd_dropped_samples_total 70`,
		`rxd_reconnects_total 1`, `rxd_source_up 1`, `rxd_queue_ratio 0.25`, `rxd_noise_dbfs -20`,
		`rxd_frame_latency_seconds_bucket{le="0.000512"} 0`, `rxd_frame_latency_seconds_bucket{le="0.002048"} 2`,
		`rxd_frame_latency_seconds_sum 0.008`, `rxd_frame_latency_seconds_count 3`,
	} {
		if !strings.Contains(text, "\n"+want+"\n") {
			t.Errorf("no line %s", want)
		}
	}
	if strings.Contains(text, `rxd_snr_db{user="0"}`) {
		t.Error("an SNR for a user who sent nothing")
	}
}

func TestMetricsAreWellNamedAndDocumented(t *testing.T) {
	text := scrape(t)
	problems, err := promlint.New(strings.NewReader(text)).Lint()
	must(t, err)
	for _, p := range problems {
		t.Errorf("%s: %s", p.Metric, p.Text)
	}
	page, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "live-page.md"))
	must(t, err)
	for _, match := range regexp.MustCompile(`# TYPE (rxd_\w+)`).FindAllStringSubmatch(text, -1) {
		if !strings.Contains(string(page), "`"+match[1]+"`") {
			t.Errorf("docs/live-page.md lacks %s", match[1])
		}
	}
}
