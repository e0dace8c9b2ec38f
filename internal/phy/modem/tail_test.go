package modem

import (
	"testing"

	"rxd/internal/dsp/numeric"
	"rxd/internal/testkit/wavetest"
	"rxd/loopback"
	"rxd/pipeline/burst"
)

func TestTailsAreToldFromBursts(t *testing.T) {
	const bursts, gap = 40, 300
	l := testLink(t, "oprfb")
	sent := l.Bursts(t, bursts, 100)
	x := l.Air(t, sent, gap, loopback.Path{VehicularA: true}, wavetest.Noise(25))
	x = append(x, make([]complex64, 3*burst.Step)...)
	var candidates []burst.Candidate
	for detector, at := l.Waveform.NewDetector(), 0; at+burst.Step <= len(x); at += burst.Step {
		candidates = detector.Detect(candidates, x[at:at+burst.Step])
	}
	r := l.Waveform.NewReceiver().(*receiver)
	r.userReceiver = r.users[0]
	period, tails, spared := int64(gap+len(sent[0].Samples)), 0, 0
	for _, c := range candidates {
		isBurst, ends := numeric.Abs(c.At%period-gap) < 100, c.At >= 0 && r.endsBurst(x, int(c.At))
		if isBurst && ends {
			t.Errorf("the burst at %d was taken for a tail", c.At)
		} else if !isBurst {
			if tails++; ends {
				spared++
			}
		}
	}
	if tails < bursts/4 || spared < tails/2 {
		t.Errorf("%d of %d tails were told", spared, tails)
	}
}
