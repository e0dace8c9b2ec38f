package output

import (
	"encoding/hex"
	"encoding/json"
	"io"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"pgregory.net/rapid"

	"rxd/internal/phy/traffic"
	"rxd/internal/testkit/testenv"
	"rxd/pipeline"
	"rxd/pipeline/burst"
	"rxd/radio"
)

var testStart = time.Date(2026, 1, 2, 3, 4, 5, 0, time.FixedZone("", 3600))

func measured(f *pipeline.Frame) *pipeline.Frame {
	f.CFOHz, f.ClockPPM, f.SNRdB, f.EVMdB, f.PowerDBFS = -1234.56, -0.001, 19.996, -18.254, -15.5
	return f
}

func testBurst(seconds float64, user, seq, size int) *pipeline.Frame {
	f := measured(burstAt(seconds, seq, make([]byte, size)))
	f.User, f.Test = user, true
	traffic.Fill(f.Payload, 7, user, seq)
	return f
}

func TestFrameRecord(t *testing.T) {
	r := newRig(t.Context(), t, Config{Source: radio.Info{Start: testStart}, SourceRateHz: testRateHz, RateHz: 20e6})
	cut := burstAt(2, 0, nil)
	cut.OK, cut.SeqModulus, cut.Length, cut.WiFi.BitsPerSample, cut.SNRdB = false, 0, 14, 0.3, math.Inf(1)
	r.frames(measured(burstAt(1.0025, 7, []byte("hi"))), cut)
	lines := r.lines("frame")
	equal(t, "a full record", lines[0], `{"type":"frame","sample":2406000,"samples":2400,"time":1.0025000,`+
		`"utc":"2026-01-02T02:04:06.002500Z","user":0,"seq":7,"ok":true,"length":2,"mod":"qpsk","fec":"1/2",`+
		`"cfo_hz":-1234.6,"clock_ppm":0.00,"snr_db":20.00,"evm_db":-18.25,"power_dbfs":-15.50,"payload_hex":"6869"}`)
	equal(t, "unknowns left out", lines[1], `{"type":"frame","sample":4800000,"samples":2400,"time":2.0000000,`+
		`"utc":"2026-01-02T02:04:07.000000Z","user":0,"ok":false,"length":14,"mod":"qpsk","fec":"1/2","rate_mbps":6}`)
}

func TestAnyFrameIsValidJSON(t *testing.T) {
	testenv.Property(t, func(rt *rapid.T) {
		number := rapid.OneOf(rapid.Float64(), rapid.Float64Range(-200, 200), rapid.SampledFrom([]float64{math.NaN(), math.Inf(-1), 0.995}))
		f := burstAt(0, 0, rapid.SliceOf(rapid.Byte()).Draw(rt, "payload"))
		f.Mod, f.SNRdB, f.Sample = rapid.String().Draw(rt, "mod"), number.Draw(rt, "snr"), rapid.Int64().Draw(rt, "sample")
		line := new(jsonView).frame(nil, &frameRecord{Frame: f, symbolsOffset: -1})
		var got struct {
			Sample  int64
			Mod     string
			SNR     *float64 `json:"snr_db"`
			Payload string   `json:"payload_hex"`
		}
		if err := json.Unmarshal(line, &got); err != nil || strings.Count(string(line), "\n") != 1 {
			rt.Fatalf("%v in %q", err, line)
		}
		if got.Sample != f.Sample || got.Mod != f.Mod || got.Payload != hex.EncodeToString(f.Payload) ||
			(got.SNR != nil) != finite(f.SNRdB) || got.SNR != nil && math.Abs(*got.SNR-f.SNRdB) > 0.005+1e-15*math.Abs(f.SNRdB) {
			rt.Fatalf("%s misreports %+v", line, f)
		}
	})
}

func TestStatsAndSummary(t *testing.T) {
	r := newRig(t.Context(), t, Config{})
	for tenth := 1; tenth <= 25; tenth++ {
		if seq := tenth - 1; seq < 10 && seq != 4 {
			f := testBurst(float64(seq)/10, 0, seq, 100)
			if seq == 6 {
				f.OK = false
				f.Payload[50] ^= 0x0e
			}
			r.frames(f)
		}
		tick := tickAt(tenth)
		tick.Busy = 5 * time.Millisecond
		if tenth == 15 {
			foreign := burstAt(1.45, 0, nil)
			foreign.OK, foreign.Foreign = false, "802.11n"
			r.frames(foreign)
			tick.Clipped, tick.Invalid, tick.Candidates = 240, 3, 2
		}
		must(t, r.Tick(tick))
	}
	must(t, r.Gap(&pipeline.Gap{Position: tickAt(25).Position, Gap: radio.Gap{Cause: radio.CauseOverrun, Samples: 500}}))

	const link = `"frames":9,"frames_ok":8,"frames_missed":1,"loss":0.2,"bits":7200,"bit_errors":3,"ber":0.0004167,`
	const quality = `"snr_db":20,"evm_db":-18.25,"cfo_hz":-1234.6,"clock_ppm":0,`
	equal(t, "stats", strings.Join(r.lines("stats"), "\n"),
		`{"type":"stats","sample":2400000,"time":1,"seconds":1,"samples":2400000,`+link+`"throughput_bps":6400,`+quality+
			`"candidates":0,"power_dbfs":-20,"noise_dbfs":-40,"clipping":0,"invalid_samples":0,"gaps":0,"dropped_samples":0,"dropped_records":0,"load":0.05}`+"\n"+
			`{"type":"stats","sample":4800000,"time":2,"seconds":1,"samples":2400000,"frames":0,"frames_ok":0,"frames_missed":0,"throughput_bps":0,`+
			`"candidates":2,"foreign":{"802.11n":1},"power_dbfs":-20,"noise_dbfs":-40,"clipping":0.0001,"invalid_samples":3,"gaps":0,"dropped_samples":0,"dropped_records":0,"load":0.05}`)
	equal(t, "gap", r.written("gap")[0], `{"type":"gap","sample":6000000,"time":2.5,"samples":500,"cause":"overrun"}`)
	equal(t, "summary", r.written("summary")[0], `{"type":"summary","seconds":2.5,"samples":6000000,`+link+`"throughput_bps":2560,`+quality+
		`"candidates":2,"foreign":{"802.11n":1},"power_dbfs":-20,"noise_dbfs":-40,"clipping":0.00004,"invalid_samples":3,"gaps":1,"dropped_samples":500,"dropped_records":0,"load":0.05}`)
	equal(t, "frame records", len(r.written("frame")), 9)
	equal(t, "bit errors", decode[struct {
		Errors int `json:"bit_errors"`
	}](t, r.written("frame")[5]).Errors, 3)
}

func TestEmptyRunHasASummary(t *testing.T) {
	equal(t, "summary", newRig(t.Context(), t, Config{}).lines("summary")[0],
		`{"type":"summary","seconds":0,"samples":0,"frames":0,"frames_ok":0,"frames_missed":0,"candidates":0,`+
			`"invalid_samples":0,"gaps":0,"dropped_samples":0,"dropped_records":0}`)
}

func TestUsersAreCountedApart(t *testing.T) {
	r := newRig(t.Context(), t, Config{Monitor: NewMonitor(3)})
	for seq := range 10 {
		r.frames(testBurst(float64(seq)/100, 0, seq, 20))
		if seq%3 == 0 {
			r.frames(testBurst(float64(seq)/100, 2, 500+seq, 20))
		}
	}
	s := r.summary()
	equal(t, "frames", [4]int64{s.Frames, s.Users[0].Frames, s.Users[1].Frames, s.Users[2].Frames}, [4]int64{14, 10, 0, 4})
	equal(t, "loss", [3]Figure{s.Loss, s.Users[0].Loss, s.Users[2].Loss}, [3]Figure{0.3, 0, 0.6})
}

func TestSymbolsAndChannelFiles(t *testing.T) {
	cfg := Config{SymbolsPath: filepath.Join(t.TempDir(), "symbols.cf32"), ChannelPath: filepath.Join(t.TempDir(), "h.cf32")}
	must(t, os.WriteFile(cfg.SymbolsPath, make([]byte, 999), 0o666))
	r := newRig(t.Context(), t, cfg)
	sent := [][]complex64{{1 + 2i, -3i}, nil, {0.5, 6, 7 - 1i}, {4i}}
	for i := range 3 {
		f := burstAt(float64(i), i, []byte{1})
		f.Symbols, f.Response = sent[i], sent[i+1]
		r.frames(f)
	}
	lines := r.lines("frame")
	for _, file := range []struct {
		name, path    string
		first, values int
	}{{"symbols", cfg.SymbolsPath, 0, 5}, {"channel", cfg.ChannelPath, 1, 4}} {
		data, err := os.ReadFile(file.path)
		must(t, err)
		equal(t, "size", len(data), file.values*8)
		for i, line := range lines {
			fields := decode[map[string]json.RawMessage](t, line)
			got := make([]complex64, decode[int](t, string(fields[file.name+"_count"])))
			radio.CF32.Decode(got, data[8*decode[int](t, string(fields[file.name+"_offset"])):][:8*len(got)])
			equal(t, line, slices.Equal(got, sent[file.first+i]), true)
		}
	}
}

// The rates are those of IEEE 802.11's tables: 26 bits in a symbol of 80 samples for MCS 0,
// 260 in 72 for MCS 7 with the short guard interval, and 36 in 80 for BPSK 3/4.
func TestWiFiRates(t *testing.T) {
	for _, tc := range []struct {
		rateHz float64
		wifi   burst.WiFi
		want   string
	}{
		{20e6, burst.WiFi{BitsPerSample: 26.0 / 80, HT: true}, `6.5,"mcs":0,"guard_interval":"long",`},
		{20e6, burst.WiFi{BitsPerSample: 260.0 / 72, HT: true, MCS: 7, ShortGI: true, Aggregate: true}, `72.22,"mcs":7,"guard_interval":"short","mpdu":0,`},
		{10e6, burst.WiFi{BitsPerSample: 36.0 / 80}, `4.5,`},
		{20e6, burst.WiFi{BitsPerSample: 1}, `20,`},
	} {
		f := burstAt(0, 0, nil)
		f.WiFi = tc.wifi
		r := newRig(t.Context(), t, Config{SourceRateHz: 40e6, RateHz: tc.rateHz})
		r.frames(f)
		_, got, _ := strings.Cut(r.lines("frame")[0], `"rate_mbps":`)
		equal(t, "fields", got, tc.want+`"payload_hex":""}`)
	}
}

func TestEbN0AndEstimates(t *testing.T) {
	r := newRig(t.Context(), t, Config{})
	for i, ebn0 := range []float64{7, 10} {
		f := burstAt(0, i, nil)
		f.EbN0dB, f.EstimateCFOHz, f.EstimateSample = ebn0, 12.34, 1000.25
		r.frames(f)
	}
	equal(t, "mean", r.summary().EbN0dB, 8.5)
	line := r.written("frame")[0]
	equal(t, line, strings.Contains(line, `"ebn0_db":7.00,"estimate_cfo_hz":12.3,"estimate_sample":1000.250,`), true)
}

func TestUTCAfterAGapOfUnknownLength(t *testing.T) {
	for _, live := range []bool{false, true} {
		r := newRig(t.Context(), t, Config{Source: radio.Info{Start: testStart, Live: live}})
		must(t, r.Gap(&pipeline.Gap{Gap: radio.Gap{Cause: radio.CauseDisconnected}}))
		f := burstAt(0.5, 0, []byte{1})
		f.Arrived = testStart.Add(time.Minute)
		r.frames(f)
		want := map[bool]string{true: "2026-01-02T02:05:04.999000Z"}[live]
		equal(t, "live "+strconv.FormatBool(live), decode[struct{ UTC string }](t, r.lines("frame")[0]).UTC, want)
	}
}

func TestDelayIsReportedOnlyInRealTime(t *testing.T) {
	for _, paced := range []bool{false, true} {
		synctest.Test(t, func(t *testing.T) {
			r := newRig(t.Context(), t, Config{Paced: paced})
			for i := range 1000 {
				f := burstAt(float64(i), i, []byte{1})
				f.Arrived = time.Now().Add(-time.Duration(i+1) * 10 * time.Microsecond)
				r.frames(f)
			}
			s := r.summary()
			want := map[bool]Figure{true: 1}[paced]
			if math.Abs(float64(s.DelayMedianMS-5*want)) > 0.1 || math.Abs(float64(s.DelayP99MS-9.9*want)) > 0.2 {
				t.Errorf("paced %v: median %v ms, 99th percentile %v ms", paced, s.DelayMedianMS, s.DelayP99MS)
			}
		})
	}
}

func TestDelayBucketsHoldTheirDelays(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		d := time.Duration(rapid.Int64Range(0, (1<<octaves-1)*1000).Draw(t, "ns"))
		low, high := bucketStart(bucketOf(d)), bucketStart(bucketOf(d)+1)
		if d < low || d >= high || high-low > max(time.Microsecond, d>>fineBits) {
			t.Fatalf("%v is counted in [%v, %v)", d, low, high)
		}
	})
	equal(t, "the last bucket", bucketOf(math.MaxInt64), delayBuckets-1)
}

func TestHealthFollowsTheSamples(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := NewMonitor(1)
		expect := func(want string) {
			t.Helper()
			got := ""
			if err := m.Health(); err != nil {
				got = err.Error()
			}
			equal(t, "health", got, want)
		}
		expect("the source has given no samples yet")
		m.tick(tickAt(1))
		expect("")
		time.Sleep(3 * time.Second)
		m.tick(&pipeline.Tick{})
		expect("the source has given no samples for 3s")
		m.tick(tickAt(2))
		m.gap(&pipeline.Gap{Gap: radio.Gap{Cause: radio.CauseOverrun, Samples: 9}})
		expect("")
		m.gap(&pipeline.Gap{Gap: radio.Gap{Cause: radio.CauseDisconnected, Detail: "unplugged"}})
		expect("the source is disconnected: unplugged")
		m.tick(tickAt(3))
		expect("")
		equal(t, "reconnects", m.Totals().Reconnects, 1)
	})
}

func TestFrameDoesNotAllocate(t *testing.T) {
	r := newRig(t.Context(), t, Config{Stdout: io.Discard, Source: radio.Info{Start: testStart}})
	f := testBurst(0, 0, 0, 256)
	if allocs := testing.AllocsPerRun(2000, func() { _ = r.Frame(f) }); allocs != 0 {
		t.Errorf("%v allocations a frame, want 0", allocs)
	}
	must(t, r.Close())
}

func BenchmarkFrame(b *testing.B) {
	b.Run("encode", func(b *testing.B) {
		var view jsonView
		var line []byte
		f := &frameRecord{Frame: testBurst(12.3, 0, 345, 256), symbolsOffset: -1}
		for b.Loop() {
			line = view.frame(line[:0], f)
		}
	})
	b.Run("whole", func(b *testing.B) {
		r := newRig(b.Context(), b, Config{Stdout: io.Discard})
		f := testBurst(12.3, 0, 345, 256)
		for b.Loop() {
			_ = r.Frame(f)
		}
		must(b, r.Close())
	})
}
