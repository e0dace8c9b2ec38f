package live

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

// A trace is a stream of buffers at about 2.4 Msps whose delivery stalls now and then.
type trace struct {
	ppm, stall float64         // the crystal's error, and the longest stall in seconds
	losses     map[int]float64 // seconds lost ahead of a buffer
	counts     bool            // the radio reports its shortfalls
}

// run returns the losses, in seconds, that a meter finds in ten minutes.
func (tr trace) run() (found []float64) {
	const rateHz, buffer = 2.4e6, 16384
	var (
		rng              = rand.New(rand.NewPCG(1, 2))
		m                = newMeter(rateHz, 64*buffer)
		sampled, arrived float64
		shortfalls       uint32
	)
	for i := 0; sampled < 600; i++ {
		sampled += buffer/(rateHz*(1+tr.ppm*1e-6)) + tr.losses[i]
		arrived = max(arrived, sampled+0.002*rng.Float64())
		if rng.IntN(100) == 0 {
			arrived = max(arrived, sampled+tr.stall*rng.Float64())
		}
		if tr.losses[i] > 0 {
			shortfalls++
		}
		if tr.counts && i%15 == 0 {
			m.count(shortfalls)
		}
		if samples, lost := m.observe(buffer, time.Duration(arrived*1e9)); lost {
			found = append(found, float64(samples)/rateHz)
		}
	}
	return found
}

func TestJitterAndDriftAreNoOverrun(t *testing.T) {
	for _, ppm := range []float64{-300, 0, 300} {
		if found := (trace{ppm: ppm, stall: 0.43}).run(); len(found) > 0 {
			t.Errorf("%g ppm: false losses %v", ppm, found)
		}
	}
}

func TestLossesAreMeasuredThroughJitter(t *testing.T) {
	for _, tr := range []trace{
		{ppm: 100, stall: 0.4, losses: map[int]float64{50: 0.03, 40000: 1.5}},
		{ppm: -100, stall: 0.4, losses: map[int]float64{50: 0.003, 40000: 1.5}, counts: true},
	} {
		found := tr.run()
		if len(found) != 2 || math.Abs(found[0]-tr.losses[50]) > 0.002 || math.Abs(found[1]-1.5) > 0.002 {
			t.Errorf("%+v: found %v", tr, found)
		}
	}
}
