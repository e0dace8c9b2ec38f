// Estimator receives an oprfb recording twice: with the built-in joint estimator of carrier
// offset and channel, and with the simpler one written here. It prints how many bursts each
// delivers, and how far its estimates lie from the offset that tracking then measures over
// the whole burst.
//
//	rxd run --duration 3s --set source.realtime=false --set loopback.linewidth_hz=0 --record link
//	go run ./examples/estimator link.sigmf-meta
package main

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/cmplx"
	"os"

	"rxd/filterbank"
	"rxd/pipeline"
	"rxd/radio/iqfile"
	"rxd/sync/joint"
	"rxd/waveform"
)

// phaseAdvance estimates the carrier offset from how far the pilots of each subband turn from
// one symbol to the next. It needs no model of the channel, which cancels in the product.
type phaseAdvance struct {
	shape  filterbank.Shape
	pilots joint.Config
}

func newPhaseAdvance(bank filterbank.Bank, pilots joint.Config) (waveform.Estimator, error) {
	return phaseAdvance{bank.Shape(), pilots}, nil
}

// Estimate gives only the offset, so the receiver fits the channel at that offset.
func (e phaseAdvance) Estimate(grid []complex64) joint.Estimate {
	gain := func(at int) complex128 { return complex128(grid[at]) * cmplx.Conj(complex128(e.pilots.Sent[at])) }
	var sum complex128
	for _, at := range e.pilots.Observed {
		if before := at - e.shape.Subbands; before >= 0 {
			sum += gain(at) * cmplx.Conj(gain(before))
		}
	}
	cyclesPerSample := cmplx.Phase(sum) / (2 * math.Pi * float64(e.shape.Hop))
	return joint.Estimate{CFO: cyclesPerSample * float64(e.shape.Subbands)}
}

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: estimator FILE")
	}
	fmt.Printf("%-14s %7s %7s %18s\n", "estimator", "frames", "good", "RMS CFO error, Hz")
	for _, entry := range []struct {
		name   string
		config waveform.Config
	}{
		{"built-in", waveform.Config{Profile: "oprfb"}},
		{"phase advance", waveform.Config{Profile: "oprfb", Estimator: newPhaseAdvance}},
	} {
		s, err := measure(context.Background(), entry.config, os.Args[1])
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%-14s %7d %7d %18.1f\n", entry.name, s.frames, s.good, math.Sqrt(s.squaredHz/float64(s.good)))
	}
}

// A score sums up one run. Only good frames count in squaredHz.
type score struct {
	frames, good int
	squaredHz    float64
}

func measure(ctx context.Context, c waveform.Config, path string) (s score, err error) {
	w, err := waveform.Open(c)
	if err != nil {
		return s, err
	}
	recording, err := iqfile.Open(ctx, path, iqfile.Options{})
	if err != nil {
		return s, err
	}
	defer func() { _ = recording.Close() }() // it was only read

	err = w.Receive(ctx, recording, func(f *pipeline.Frame) error {
		s.frames++
		if f.OK {
			s.good++
			errorHz := f.EstimateCFOHz - f.CFOHz
			s.squaredHz += errorHz * errorHz
		}
		return nil
	})
	return s, err
}
