//go:build unix

package airtest

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"
	"testing"

	_ "rxd/internal/app" // so that a change to the program ends a cached pass
	"rxd/internal/testkit/testenv"
	"rxd/radio/internal/usbsim"
)

var (
	binDir   string
	build    sync.Once
	buildErr error
)

func TestMain(m *testing.M) {
	var err error
	if binDir, err = os.MkdirTemp("", "airtest"); err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(binDir) }()
	m.Run()
}

// program builds rxd, once, and returns its path.
func program(t *testing.T) string {
	t.Helper()
	path, source, tool := filepath.Join(binDir, "rxd"), filepath.Join(testenv.Root(t), "cmd", "rxd"), testenv.Tool(t, "go")
	build.Do(func() {
		_, _ = os.ReadDir(source) // the test cache watches what a test reads
		if out, err := exec.Command(tool, "build", "-buildvcs=false", "-o", path, source).CombinedOutput(); err != nil {
			buildErr = fmt.Errorf("go build: %w\n%s", err, out)
		}
	})
	if buildErr != nil {
		t.Fatal(buildErr)
	}
	return path
}

// A record has the fields of rxd's output that these tests read.
type record struct {
	Type, Cause     string
	Source, Problem string
	OK              bool
	Samples         int64
	Dropped         int64   `json:"dropped_samples"`
	CFOHz           float64 `json:"cfo_hz"`
	Payload         string  `json:"payload_hex"`
}

// A transcript is an output of a running program.
type transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (s *transcript) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.Write(p)
}

// from returns what follows the first n bytes.
func (s *transcript) from(n int) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return string(s.text.Bytes()[n:])
}

// A process is a running rxd.
type process struct {
	t              *testing.T
	cmd            *exec.Cmd
	stdout, stderr transcript
	exited         chan struct{}

	seen []record
	next int // the first of seen that await has not passed
	read int // bytes of stdout in seen
}

// prepare returns an rxd, with arguments split at spaces, that is yet to be started.
func prepare(t *testing.T, bus *usbsim.Bus, args string, more ...string) *process {
	t.Helper()
	p := &process{t: t, cmd: bus.Command(program(t), append(strings.Fields(args), more...)...), exited: make(chan struct{})}
	p.cmd.Stdout, p.cmd.Stderr = &p.stdout, &p.stderr
	return p
}

func (p *process) start() *process {
	p.t.Helper()
	if err := p.cmd.Start(); err != nil {
		p.t.Fatal(err)
	}
	go func() {
		defer close(p.exited)
		_ = p.cmd.Wait() // wait reads the status
	}()
	p.t.Cleanup(func() {
		<-p.exited
		if p.t.Failed() {
			p.t.Logf("%v wrote:\n%s", p.cmd.Args[1:], p.stderr.from(0))
		}
	})
	return p
}

func start(t *testing.T, bus *usbsim.Bus, args string, more ...string) *process {
	t.Helper()
	return prepare(t, bus, args, more...).start()
}

func (p *process) gone() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

// wait expects the program to end with a status.
func (p *process) wait(status int) *process {
	p.t.Helper()
	usbsim.Await(p.t, "rxd to exit", p.gone)
	if got := p.cmd.ProcessState.ExitCode(); got != status {
		p.t.Fatalf("exit status %d, want %d", got, status)
	}
	return p
}

// stop expects a signal to end the program normally.
func (p *process) stop(signal syscall.Signal) *process {
	p.t.Helper()
	if err := p.cmd.Process.Signal(signal); err != nil {
		p.t.Fatal(err)
	}
	return p.wait(0)
}

// says expects the log to have all the phrases.
func (p *process) says(phrases ...string) {
	p.t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(p.stderr.from(0), phrase) {
			p.t.Errorf("the log does not mention %q", phrase)
		}
	}
}

// records returns the whole lines of standard output so far.
func (p *process) records() []record {
	p.t.Helper()
	for line := range strings.Lines(p.stdout.from(p.read)) {
		if !strings.HasSuffix(line, "\n") {
			break
		}
		var r record
		if err := json.Unmarshal([]byte(line), &r); err != nil {
			p.t.Fatalf("standard output has %q: %v", line, err)
		}
		p.seen, p.read = append(p.seen, r), p.read+len(line)
	}
	return p.seen
}

// await passes over records, each once, up to the one for which done reports true.
func (p *process) await(what string, done func(record) bool) (last record) {
	p.t.Helper()
	usbsim.Await(p.t, what, func() bool {
		gone := p.gone()
		for _, last = range p.records()[p.next:] {
			if p.next++; done(last) {
				return true
			}
		}
		if gone {
			p.t.Fatalf("rxd exited before %s", what)
		}
		return false
	})
	return last
}

func (p *process) awaitGap(cause string) record {
	p.t.Helper()
	return p.await("a gap: "+cause, func(r record) bool { return r.Type == "gap" && r.Cause == cause })
}

// awaitPayloads waits until each has been received, and returns the last of their frames.
// The air repeats, so an overrun on a busy machine only makes that take longer.
func (p *process) awaitPayloads(payloads []string) record {
	p.t.Helper()
	missing := slices.Clone(payloads)
	return p.await("every payload", func(r record) bool {
		missing = slices.DeleteFunc(missing, func(payload string) bool { return r.OK && r.Payload == payload })
		return len(missing) == 0
	})
}

// summary returns the last record of a run that has ended.
func (p *process) summary() record {
	p.t.Helper()
	all := p.records()
	if len(all) == 0 || all[len(all)-1].Type != "summary" {
		p.t.Fatal("the last record is not the summary")
	}
	return all[len(all)-1]
}
