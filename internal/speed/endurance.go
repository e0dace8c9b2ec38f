package main

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/http"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"
)

// busy is the default loopback, a dongle's impairments included, with bursts 90% of the time.
var busy = []string{"--set", "loopback.gap=500"}

// length replays one recording for longer and longer, the last time past 2³² samples.
func (b *bench) length() error {
	input, err := b.record(append([]string{"--duration", "5s"}, busy...)...)
	if err != nil {
		return err
	}
	const period = 5 * 2_400_000
	fmt.Printf("%-8s %12s %9s %8s %17s  %s\n", "signal", "samples", "Msps/CPU", "peak MB", "good frames", "last frame: place in the recording, CFO")
	for _, duration := range []string{"1m", "10m", "31m"} {
		r, err := run(b.rxd, "run", "--source", input, "--loop", "--duration", duration)
		if err != nil {
			return err
		}
		var last struct {
			Sample int64   `json:"sample"`
			CFOHz  float64 `json:"cfo_hz"`
		}
		at := bytes.LastIndex(r.tail, []byte(`{"type":"frame"`))
		if at < 0 {
			return errors.New("the run ended with no frame")
		}
		if err := json.NewDecoder(bytes.NewReader(r.tail[at:])).Decode(&last); err != nil {
			return err
		}
		fmt.Printf("%-8s %12d %9.0f %8.0f %8d/%8d  %d, %.1f Hz\n", duration, r.Samples, r.msps(), r.peakMB, r.FramesOK, r.Frames, last.Sample%period, last.CFOHz)
	}
	return nil
}

// soak runs the loopback beside a hopping interferer, and at the same time any LTE recording.
func (b *bench) soak() error {
	var group errgroup.Group
	group.Go(func() error {
		return b.soakOne("loopback", slices.Concat(busy, []string{
			"--set", "loopback.interferer=fsk", "--set", "loopback.interferer_on=3ms", "--set", "loopback.interferer_hop_hz=500k",
			"--set", "loopback.level_dbfs=-26",
		})...)
	})
	if b.lte != "" {
		group.Go(func() error { return b.soakOne("lte", "--profile", "lte", "--source", b.lte, "--loop", "--realtime") })
	}
	return group.Wait()
}

// soakOne runs rxd in real time, and reads the process's own metrics as it goes.
func (b *bench) soakOne(name string, flags ...string) error {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return err
	}
	addr := listener.Addr().String()
	if err := listener.Close(); err != nil {
		return err
	}
	ended := make(chan struct{})
	defer close(ended)
	go func() {
		for elapsed := 30 * time.Second; ; elapsed += time.Minute {
			select {
			case <-time.After(min(elapsed, time.Minute)):
				fmt.Println(name, "after", elapsed, scrape(addr))
			case <-ended:
				return
			}
		}
	}()
	r, err := run(b.rxd, append([]string{"run", "--duration", "10m", "--http", addr}, flags...)...)
	if err != nil {
		return err
	}
	fmt.Printf("%s: %d/%d good frames, %d samples dropped, delay %.1f ms in the median and %.1f ms at the 99th percentile, peak %.0f MB\n",
		name, r.FramesOK, r.Frames, r.Dropped, r.Median, r.P99, r.peakMB)
	return nil
}

func scrape(addr string) (found []string) {
	client := http.Client{Timeout: 5 * time.Second, Transport: &http.Transport{DisableKeepAlives: true}}
	response, err := client.Get("http://" + addr + "/metrics")
	if err != nil {
		return []string{err.Error()}
	}
	defer response.Body.Close() //nolint:errcheck // it was only read
	for lines := bufio.NewScanner(response.Body); lines.Scan(); {
		if name, _, _ := strings.Cut(lines.Text(), " "); name == "go_goroutines" || name == "process_resident_memory_bytes" {
			found = append(found, lines.Text())
		}
	}
	return found
}
