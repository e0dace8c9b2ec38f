package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"rxd": main})
}

func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir: "testdata/script", RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("GORACE", "atexit_sleep_ms=0") // or each process lingers for a second
			env.Setenv("SOAPY_SDR_ROOT", env.WorkDir) // so that no module loads, which might search the network
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){"exits": exits, "frames": frames, "agree": agree},
	})
}

// exits STATUS TEXT ARG... runs rxd, and wants that status and an error with that text.
func exits(ts *testscript.TestScript, _ bool, args []string) {
	exit, ok := errors.AsType[*exec.ExitError](ts.Exec("rxd", args[2:]...))
	if !ok || strconv.Itoa(exit.ExitCode()) != args[0] {
		ts.Fatalf("the run ended with %v, want status %s", exit, args[0])
	}
	lines := strings.Split(strings.TrimSpace(ts.ReadFile("stderr")), "\n")
	if last := lines[len(lines)-1]; !strings.HasPrefix(last, "rxd: error: ") || !strings.Contains(last, args[1]) {
		ts.Fatalf("the last log line is %q, want an error with %q", last, args[1])
	}
}

// A record has the fields of rxd's JSON lines that these tests read.
type record struct {
	Type       string
	Sample     int64
	Samples    int64
	User       int
	OK         bool
	Frames     int
	FramesOK   int    `json:"frames_ok"`
	PayloadHex string `json:"payload_hex"`
}

func parseRecords(text string) (records []record, err error) {
	for line := range strings.Lines(text) {
		var r record
		if err := json.Unmarshal([]byte(line), &r); err != nil {
			return nil, fmt.Errorf("%q is no JSON line: %w", line, err)
		}
		records = append(records, r)
	}
	return records, nil
}

// frames N wants the last run to have ended with a summary of N frames, all good.
func frames(ts *testscript.TestScript, _ bool, args []string) {
	records, err := parseRecords(ts.ReadFile("stdout"))
	ts.Check(err)
	if last := records[len(records)-1]; last.Type != "summary" || last.Frames != last.FramesOK || strconv.Itoa(last.Frames) != args[0] {
		ts.Fatalf("the last record is %+v, want a summary of %s good frames", last, args[0])
	}
}

// agree FILE wants the last run's frames to be the bursts of a truth file, at their samples.
func agree(ts *testscript.TestScript, _ bool, args []string) {
	ts.Check(compareWithTruth(ts.ReadFile("stdout"), ts.ReadFile(args[0])))
}

func compareWithTruth(output, truth string) error {
	got, outputErr := parseRecords(output)
	want, truthErr := parseRecords(truth)
	if err := errors.Join(outputErr, truthErr); err != nil {
		return err
	}
	got = slices.DeleteFunc(got, func(r record) bool { return r.Type != "frame" })
	const slack = 8 // samples, at up to four times the waveform's rate
	if len(want) == 0 || !slices.EqualFunc(got, want, func(g, w record) bool {
		return g.OK && g.PayloadHex == w.PayloadHex && g.User == w.User && max(g.Sample-w.Sample, w.Sample-g.Sample) <= slack
	}) {
		return fmt.Errorf("frames %+v, want %+v", got, want)
	}
	return nil
}
