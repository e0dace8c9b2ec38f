package modem

import (
	"fmt"
	"math"
	"testing"

	"rxd/internal/testkit/wavetest"
	"rxd/loopback"
)

// vehicle returns Vehicular A at the given speed and 800 MHz, between cheap oscillators.
func vehicle(kmh float64) loopback.Path {
	const carrierHz, lightMps = 800e6, 299792458
	return loopback.Path{VehicularA: true, DopplerHz: kmh / 3.6 * carrierHz / lightMps, CFOHz: 1.3 * subbandHz, ClockPPM: 60}
}

func groups(count int) func(*Settings) {
	return func(s *Settings) { s.Pilots.Groups, s.Pilots.Symbols = count, 2 }
}

// The longest QPSK bursts last 19 ms, which is 3.5 Doppler periods at 250 km/h.
func TestScatteredPilotsFollowAMovingChannel(t *testing.T) {
	eachProfile(t, func(t *testing.T, profile string) {
		l := testLink(t, profile)
		sent := l.Bursts(t, 6, 4096)
		l.Expect(t, l.Air(t, sent, 3000, vehicle(250), wavetest.Noise(20)), sent, 0.8)
	})
}

func TestUplinkFollowsAMovingChannel(t *testing.T) {
	l := testLink(t, "uplink")
	sent := l.Bursts(t, 8, 1000)
	l.Expect(t, l.Air(t, sent, 3000, vehicle(120), wavetest.Noise(20)), sent, 0.8)
}

func TestPilotGroupsAloneFollowAMovingChannel(t *testing.T) {
	l := testLink(t, "oprfb", groups(16), func(s *Settings) { s.Pilots.Spacing = 0 })
	sent := l.Bursts(t, 6, 4096)
	l.Expect(t, l.Air(t, sent, 3000, vehicle(120), wavetest.Noise(20)), sent, 0.8)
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

func BenchmarkMoving(b *testing.B) {
	for _, profile := range singleUser {
		b.Run(profile, func(b *testing.B) {
			l := testLink(b, profile)
			sent := l.Bursts(b, 6, 4096)
			wavetest.Benchmark(b, l.Waveform, l.Air(b, sent, 3000, vehicle(120), wavetest.Noise(20)), len(sent))
		})
	}
}
