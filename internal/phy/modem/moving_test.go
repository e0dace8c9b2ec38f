package modem

import (
	"fmt"
	"math"
	"testing"

	"rxd/internal/testkit/wavetest"
	"rxd/loopback"
)

// moving returns the share of the longest QPSK bursts, 19 ms each, that get through
// Vehicular A at the given speed and 800 MHz.
func moving(t *testing.T, profile string, kmh float64, pilots func(*Pilots)) float64 {
	t.Helper()
	l := testLink(t, profile, func(s *Settings) { pilots(&s.Pilots) })
	sent := l.Bursts(t, 20, 4096)
	path := loopback.Path{VehicularA: true, DopplerHz: kmh / 3.6 * 800e6 / 299792458, CFOHz: 1.3 * subbandHz, ClockPPM: 60}
	share := float64(wavetest.Delivered(t, l.Receive(t, l.Air(t, sent, 3000, path, wavetest.Noise(20))), sent)) / float64(len(sent))
	t.Logf("%.0f%% at %g km/h", 100*share, kmh)
	return share
}

func groups(count int) func(*Pilots) { return func(p *Pilots) { p.Groups, p.Symbols = count, 2 } }

func TestPilotGroupsFollowAMovingChannel(t *testing.T) {
	eachProfile(t, func(t *testing.T, profile string) {
		if moving(t, profile, 120, groups(1)) > 0.2 {
			t.Error("a preamble alone is enough, so this channel tests nothing")
		}
		if moving(t, profile, 120, groups(16)) < 0.9 {
			t.Error("16 groups lose bursts")
		}
	})
}

func TestSpeeds(t *testing.T) {
	for _, tc := range []struct {
		kmh    float64
		groups int
	}{{5, 1}, {5, 2}, {30, 4}, {60, 8}, {250, 32}} {
		if moving(t, "oprfb", tc.kmh, groups(tc.groups)) < 0.85 {
			t.Errorf("%d groups lose bursts at %g km/h", tc.groups, tc.kmh)
		}
	}
}

// Adjacent pilots see only their own part of a selective channel.
func TestPilotSchemes(t *testing.T) {
	share := func(scheme string) float64 {
		return moving(t, "oprfb", 120, func(p *Pilots) { p.Groups, p.Symbols, p.Subbands, p.Scheme = 16, 2, 26, scheme })
	}
	if a, b := share("A"), share("B"); b < 0.95 || a >= b {
		t.Errorf("scheme A delivers %.2f and scheme B %.2f", a, b)
	}
}

func TestPilotGroupsOnAStillChannel(t *testing.T) {
	eachProfile(t, func(t *testing.T, profile string) {
		for _, tc := range []struct {
			groups, symbols, subbands int
			scheme                    string
		}{{2, 3, 0, "B"}, {3, 2, 26, "A"}, {3, 2, 13, "B"}, {64, 1, 0, "B"}} {
			t.Run(fmt.Sprint(tc), func(t *testing.T) {
				l := testLink(t, profile, func(s *Settings) {
					s.Pilots.Groups, s.Pilots.Symbols, s.Pilots.Subbands, s.Pilots.Scheme = tc.groups, tc.symbols, tc.subbands, tc.scheme
				})
				for _, size := range []int{1, 30, 4096} {
					sent, path := l.Bursts(t, 3, size), loopback.Path{CFOHz: -3.1 * subbandHz, ClockPPM: 100, Taps: []complex64{1, 0.3i}}
					l.Expect(t, l.Air(t, sent, 500, path, wavetest.Noise(15)), sent, 1)
				}
			})
		}
	})
}

// On OQAM, the data around a group interferes with its pilots, and must not pass for channel.
func TestPilotGroupsLeaveNoErrorFloor(t *testing.T) {
	eachProfile(t, func(t *testing.T, profile string) {
		for _, tc := range []struct{ symbols, subbands int }{{1, 0}, {2, 18}} {
			l := testLink(t, profile, func(s *Settings) {
				s.Pilots.Groups, s.Pilots.Symbols, s.Pilots.Subbands = 4, tc.symbols, tc.subbands
			}).With("16qam", "none")
			sent, path := l.Bursts(t, 10, 1024), loopback.Path{CFOHz: 1.4 * subbandHz, ClockPPM: 40, Taps: []complex64{1, 0.2i}}
			for _, f := range l.Expect(t, l.Air(t, sent, 500, path, wavetest.Noise(30)), sent, 1) {
				if !(f.EVMdB < -24) || !(math.Abs(f.ClockPPM-40) < 8) {
					t.Errorf("%+v: EVM %.1f dB, clock %.0f ppm", tc, f.EVMdB, f.ClockPPM)
				}
			}
		}
	})
}
