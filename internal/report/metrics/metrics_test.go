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
			f.SNRdB, f.EbN0dB, f.EVMdB, f.ClockPPM = float64(10+seq), 7, -9, 3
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
		`rxd_payload_bytes_total{user="1"} 6`, `rxd_snr_db{user="1"} 15`, `rxd_cfo_hz{user="1"} -250`, `rxd_ebn0_db{user="1"} 7`,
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

// scrapeCells returns the metrics after a second with an interferer and cells 7 and 8, and
// after another with cell 7 alone.
func scrapeCells(t *testing.T) (texts [2]string) {
	monitor := output.NewCellMonitor()
	out, err := output.New(t.Context(), output.Config{Stdout: io.Discard, SourceRateHz: 1e6, RateHz: 1e6, Monitor: monitor, Source: radio.Info{FreqHz: 1e9}})
	must(t, err)
	for second, ids := range [][]int{{7, 8}, {7}} {
		for _, id := range ids {
			f := &pipeline.Frame{CFOHz: -5000}
			f.Reset()
			f.OK, f.SNRdB, f.EVMdB, f.PowerDBFS, f.ClockPPM = true, float64(id), -5, -20, -5
			f.Cell.ID, f.Cell.Ports, f.Cell.ResourceBlocks = id, 2, 50
			must(t, out.Frame(f))
		}
		tick := &pipeline.Tick{Position: pipeline.Position{Sample: int64(second+1) * 1e6, Seconds: float64(second + 1)}, Samples: 1e6, Power: 0.1, Floor: 0.1}
		if second == 0 {
			tick.Interferers, tick.Blanked = [pipeline.MaxInterferers]pipeline.Interferer{{OffsetHz: 2e5, WidthHz: 1e4, Power: 0.01, Duty: 0.5}}, 0.001
		}
		must(t, out.Tick(tick))
		response := httptest.NewRecorder()
		Handler(monitor).ServeHTTP(response, httptest.NewRequest(http.MethodGet, "/metrics", nil))
		texts[second] = response.Body.String()
	}
	must(t, out.Close())
	return texts
}

func TestCellsAndInterferersComeAndGo(t *testing.T) {
	texts := scrapeCells(t)
	for line, want := range map[string][2]bool{
		`rxd_cells 2`: {true, false}, "rxd_crystal_ppm 5\n": {true, true}, `rxd_cell_snr_db{cell_id="7"} 7`: {true, true}, `cell_id="8"`: {true, false},
		`rxd_cell_info{cell_id="7",duplex="fdd",ports="2",prefix="normal",resource_blocks="50"} 1`: {true, true},
		`rxd_interferer_offset_hz{rank="1"} 200000`:                                                {true, false}, `rxd_interferer_power_dbfs{rank="1"} -20`: {true, false},
		`rxd_interferers 0`: {false, true}, `rxd_blanked_samples_total 1000`: {true, true},
		`rxd_missed_frames_total`: {}, `rxd_noise_dbfs`: {},
	} {
		if got := [2]bool{strings.Contains(texts[0], line), strings.Contains(texts[1], line)}; got != want {
			t.Errorf("%s is in the two scrapes: %v, want %v", line, got, want)
		}
	}
}

func TestMetricsAreWellNamedAndDocumented(t *testing.T) {
	for _, text := range []string{scrape(t), scrapeCells(t)[0]} {
		checkNames(t, text)
	}
}

func checkNames(t *testing.T, text string) {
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
