package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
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
	if err := cmd.Start(); err != nil {
		return r, err
	}
	ended, peak := make(chan struct{}), make(chan float64)
	go func() { peak <- watchMemory(cmd.Process.Pid, ended) }()
	err = cmd.Wait()
	r.wall = time.Since(began)
	close(ended)
	if r.peakMB = <-peak; err != nil {
		return r, fmt.Errorf("%s: %w\n%s", cmd, err, stderr)
	}
	r.cpu = cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime()
	text := bytes.TrimSpace(r.tail)
	return r, json.Unmarshal(text[bytes.LastIndexByte(text, '\n')+1:], &r)
}

// watchMemory returns a process's peak resident memory in MB, as last seen before it ended,
// or 0 off Linux. The peak that wait reports would include this program's own.
func watchMemory(pid int, ended <-chan struct{}) (megabytes float64) {
	for {
		select {
		case <-ended:
			return megabytes
		case <-time.After(250 * time.Millisecond):
		}
		status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid)) // it may just have ended
		_, rest, _ := bytes.Cut(status, []byte("VmHWM:"))
		var kibibytes float64
		if _, err := fmt.Sscan(string(rest), &kibibytes); err == nil {
			megabytes = kibibytes * 1024 / 1e6
		}
	}
}

// record has the loopback make a recording, and returns its path.
func (b *bench) record(args ...string) (string, error) {
	base := filepath.Join(b.dir, "input")
	_, err := run(b.rxd, append([]string{"run", "--realtime=false", "--overwrite", "--record", base}, args...)...)
	flushDisk()
	return base + ".sigmf-meta", err
}

func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

// flushDisk has the kernel write new inputs out now, and not during the timed runs.
func flushDisk() {
	_ = exec.Command("sync").Run() // where there is none, the figures only scatter more
}
