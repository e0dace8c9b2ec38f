package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"time"
)

// A result is what one process reported in its last line, and what it cost.
type result struct {
	Samples  int64   `json:"samples"`
	Frames   int64   `json:"frames"`
	FramesOK int64   `json:"frames_ok"`
	Dropped  int64   `json:"dropped_samples"`
	Seconds  float64 `json:"seconds"`
	Median   float64 `json:"delay_median_ms"`
	P99      float64 `json:"delay_p99_ms"`
	// OwnSeconds is the CPU time that the liquid-dsp harness reports, without start-up.
	OwnSeconds float64 `json:"cpu_s"`

	cpu, wall time.Duration
	peakMB    float64
	tail      []byte
}

// msps returns samples per CPU-second, in millions.
func (r result) msps() float64 {
	if r.OwnSeconds > 0 {
		return float64(r.Samples) / r.OwnSeconds / 1e6
	}
	return float64(r.Samples) / r.cpu.Seconds() / 1e6
}

// Write keeps the end of a process's output.
func (r *result) Write(p []byte) (int, error) {
	const keep = 1 << 14
	r.tail = append(r.tail, p[max(0, len(p)-keep):]...)
	r.tail = slices.Delete(r.tail, 0, max(0, len(r.tail)-keep))
	return len(p), nil
}

func run(program string, args ...string) (r result, err error) {
	cmd, stderr := exec.Command(program, args...), new(strings.Builder)
	cmd.Stdout, cmd.Stderr = &r, stderr
	began := time.Now()
	if err := cmd.Run(); err != nil {
		return r, fmt.Errorf("%s: %w\n%s", cmd, err, stderr)
	}
	r.wall, r.cpu = time.Since(began), cmd.ProcessState.UserTime()+cmd.ProcessState.SystemTime()
	if usage, ok := cmd.ProcessState.SysUsage().(*syscall.Rusage); ok {
		if r.peakMB = float64(usage.Maxrss) / 1e6; runtime.GOOS != "darwin" { // which counts bytes
			r.peakMB *= 1024
		}
	}
	text := bytes.TrimSpace(r.tail)
	return r, json.Unmarshal(text[bytes.LastIndexByte(text, '\n')+1:], &r)
}

// record has the loopback make a recording, and returns its path.
func (b *bench) record(args ...string) (string, error) {
	base := filepath.Join(b.dir, "input")
	_, err := run(b.rxd, append([]string{"run", "--realtime=false", "--overwrite", "--record", base}, args...)...)
	return base + ".sigmf-meta", err
}

func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return slices.Sorted(slices.Values(values))[len(values)/2]
}
