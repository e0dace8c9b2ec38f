//go:build unix

package main

import (
	"bufio"
	"context"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"rxd/internal/app"
)

// A process is a running rxd. Its standard input stays open and silent.
type process struct {
	*exec.Cmd
	t              *testing.T
	stdout, stderr *bufio.Reader
	out            io.Closer
}

func start(t *testing.T, line string, env ...string) *process {
	t.Helper()
	// The deadline only ends a test that has failed.
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, "rxd", strings.Fields(line)...)
	cmd.Dir, cmd.Env = t.TempDir(), append(os.Environ(), env...)
	_, err := cmd.StdinPipe()
	check(t, err)
	stdout, err := cmd.StdoutPipe()
	check(t, err)
	stderr, err := cmd.StderrPipe()
	check(t, err)
	check(t, cmd.Start())
	return &process{cmd, t, bufio.NewReader(stdout), bufio.NewReader(stderr), stdout}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// await reads up to a line with the text, and returns the rest of that line.
func (p *process) await(from *bufio.Reader, text string) string {
	p.t.Helper()
	for {
		line, err := from.ReadString('\n')
		if err != nil {
			p.t.Fatalf("no line with %q: %v", text, err)
		}
		if _, rest, found := strings.Cut(line, text); found {
			return strings.TrimSpace(rest)
		}
	}
}

// stop sends a signal, wants a normal end, and returns the last record.
func (p *process) stop(sig os.Signal) record {
	p.t.Helper()
	check(p.t, p.Process.Signal(sig))
	rest, err := io.ReadAll(p.stdout)
	check(p.t, err)
	check(p.t, p.Wait())
	records, err := parseRecords(string(rest))
	check(p.t, err)
	if len(records) == 0 || records[len(records)-1].Type != "summary" {
		p.t.Fatalf("the output ends with %q, want a summary", rest)
	}
	return records[len(records)-1]
}

func TestSignalDrainsAndSummarises(t *testing.T) {
	for _, sig := range []os.Signal{syscall.SIGINT, syscall.SIGTERM} {
		p := start(t, "run --record kept --set loopback.gap=30000")
		p.await(p.stdout, `"type":"frame"`)
		summary := p.stop(sig)
		data, err := os.Stat(filepath.Join(p.Dir, "kept.sigmf-data"))
		check(t, err)
		if summary.FramesOK == 0 || data.Size() != 2*summary.Samples {
			t.Errorf("%v: summary %+v with %d bytes recorded, want frames, and every sample in both", sig, summary, data.Size())
		}
	}
}

func TestSignalBeforeTheFirstSample(t *testing.T) {
	fifo := filepath.Join(t.TempDir(), "air.cu8")
	check(t, syscall.Mkfifo(fifo, 0o600))
	p := start(t, "run --source "+fifo)
	writer, err := os.OpenFile(fifo, os.O_WRONLY, 0) // returns once rxd has opened its end
	check(t, err)
	if summary := p.stop(syscall.SIGTERM); summary.Samples != 0 {
		t.Errorf("summary %+v, want no samples", summary)
	}
	check(t, writer.Close())
}

func TestSignalWhileAnOutputAwaitsItsReader(t *testing.T) {
	first, second := filepath.Join(t.TempDir(), "symbols"), filepath.Join(t.TempDir(), "payloads")
	check(t, syscall.Mkfifo(first, 0o600))
	check(t, syscall.Mkfifo(second, 0o600))
	p := start(t, "run --symbols "+first+" --payloads "+second)
	reader, err := os.Open(first) // returns once rxd has opened its end
	check(t, err)
	p.stop(syscall.SIGTERM)
	check(t, reader.Close())
}

func TestLoopOnAPipeIsBadUsage(t *testing.T) {
	p := start(t, "run --source - --format cu8 --loop")
	p.await(p.stderr, "a pipe cannot be repeated")
	if err := p.Wait(); p.ProcessState.ExitCode() != 2 {
		t.Errorf("the run ended with %v, want status 2", err)
	}
}

func TestHealthFailsOnASilentPipe(t *testing.T) {
	p := start(t, "run --source - --format cu8 --http 127.0.0.1:0")
	url := p.await(p.stderr, "the live page is at ")
	response, err := http.Get(strings.TrimSuffix(url, "/") + "/healthz")
	check(t, err)
	check(t, response.Body.Close())
	if response.StatusCode != http.StatusServiceUnavailable {
		t.Errorf("/healthz gives %s, want 503", response.Status)
	}
	p.stop(syscall.SIGTERM)
}

func TestStalledReaderDoesNotBlockTheEnd(t *testing.T) {
	for _, line := range []string{
		"run --realtime=false --set loopback.gap=0 --payload-bytes 4096 --mod 64qam --fec none",
		"tx --out - --loop",
		"tx --out /dev/null --truth - --loop",
	} {
		t.Run(line, func(t *testing.T) {
			t.Parallel()
			p := start(t, line)
			_, err := p.stdout.Peek(1)
			check(t, err)
			time.Sleep(300 * time.Millisecond) // lets the pipe fill; the test holds either way
			check(t, p.Process.Signal(syscall.SIGTERM))
			check(t, p.Wait())
		})
	}
}

func TestClosedPipeIsANormalEnd(t *testing.T) {
	for _, line := range []string{"run --realtime=false --set loopback.gap=0", "tx --out - --loop"} {
		p := start(t, line)
		_, err := p.stdout.Peek(1)
		check(t, err)
		check(t, p.out.Close())
		if err := p.Wait(); err != nil {
			t.Errorf("%s: %v", line, err)
		}
	}
}

func TestLoopRepeatsAFileWithRisingSamples(t *testing.T) {
	payload := filepath.Join(t.TempDir(), "payload")
	check(t, os.WriteFile(payload, []byte("abc"), 0o600))
	p := start(t, "tx --out /dev/null --truth - --loop --payload-bytes 2 --payload "+payload)
	end := int64(0)
	for i := range 6 {
		line, err := p.stdout.ReadString('\n')
		check(t, err)
		records, err := parseRecords(line)
		check(t, err)
		r := records[0]
		if want := []string{"6162", "63"}[i%2]; r.PayloadHex != want || r.Sample <= end {
			t.Errorf("burst %d is %+v, want %s after sample %d", i, r, want, end)
		}
		end = r.Sample + r.Samples
	}
	check(t, p.Process.Signal(syscall.SIGINT))
	check(t, p.Wait())
}

func TestServiceManagerHearsOfReadinessAndLife(t *testing.T) {
	dir, err := os.MkdirTemp("", "rxd") // a socket's path must be short
	check(t, err)
	defer func() { check(t, os.RemoveAll(dir)) }()
	manager, err := net.ListenPacket("unixgram", filepath.Join(dir, "notify"))
	check(t, err)
	defer func() { check(t, manager.Close()) }()
	check(t, manager.SetDeadline(time.Now().Add(time.Minute)))
	buf := make([]byte, 100)
	next := func() string {
		n, _, err := manager.ReadFrom(buf)
		check(t, err)
		return string(buf[:n])
	}

	p := start(t, "run", "NOTIFY_SOCKET="+manager.LocalAddr().String(), "WATCHDOG_USEC=200000")
	for _, want := range []string{"READY=1", "WATCHDOG=1", "WATCHDOG=1"} {
		if got := next(); got != want {
			t.Fatalf("got %q, want %q", got, want)
		}
	}
	check(t, p.Process.Signal(syscall.SIGTERM))
	for next() != "STOPPING=1" {
	}
	check(t, p.Wait())
}

func TestEveryCommandHasExamples(t *testing.T) {
	a := app.New()
	defer a.Exit(nil)
	for _, cmd := range newRoot(a).Commands() {
		if !strings.Contains(cmd.Example, "rxd "+cmd.Name()) || cmd.Long == "" {
			t.Errorf("the help of %s lacks a description or an example", cmd.Name())
		}
	}
}

// The watchdog sends SIGABRT, and a panic ends by the same path in Go's runtime.
func TestServiceIsRestartedAfterACrash(t *testing.T) {
	unit, err := os.ReadFile("../../internal/packaging/files/rxd.service")
	check(t, err)
	value := func(key string) string {
		_, rest, _ := strings.Cut(string(unit), "\n"+key+"=")
		line, _, _ := strings.Cut(rest, "\n")
		return line
	}
	check(t, syscall.Setrlimit(syscall.RLIMIT_CORE, new(syscall.Rlimit)))
	p := start(t, "run", value("Environment"))
	p.await(p.stdout, `"type":"frame"`)
	check(t, p.Process.Signal(syscall.SIGABRT))
	_, _ = io.Copy(io.Discard, p.stderr)
	if err := p.Wait(); err == nil || strconv.Itoa(p.ProcessState.ExitCode()) == value("RestartPreventExitStatus") || value("Restart") != "on-failure" {
		t.Errorf("the run ended with %v, after which the unit does not restart it", err)
	}
}
