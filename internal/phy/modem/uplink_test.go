package modem

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"rxd/internal/dsp/vec"
	"rxd/internal/testkit/testsignal"
	"rxd/internal/testkit/wavetest"
	"rxd/loopback"
)

// A station is one user's part in a trial. Its carrier is in subbands.
type station struct {
	start            int
	levelDB, carrier float64
	silent           bool
}

// uplink sends count bursts of 100 bytes from each station, each through its own echoes,
// with the noise snr below a station at level 0. It returns the share delivered.
func uplink(t *testing.T, l wavetest.Link, stations []station, count int, snr float64) float64 {
	t.Helper()
	var all []wavetest.Sent
	var bursts [][]wavetest.Sent
	longest := 0
	for user := range stations {
		l.Packet.User = user
		bursts = append(bursts, l.Bursts(t, count, 100))
		longest = max(longest, len(bursts[user][0].Samples))
	}
	period := (longest + 1000) / 72 * 72
	total, random := make([]complex64, count*period+8000), testsignal.Rand(uint64(count))
	for user, s := range stations {
		if s.silent {
			continue
		}
		echo := func() complex64 {
			return complex(float32(0.14*random.NormFloat64()), float32(0.14*random.NormFloat64()))
		}
		path := loopback.Path{Taps: []complex64{1, echo(), echo()}, GainDB: s.levelDB, CFOHz: s.carrier * subbandHz}
		gap := period - len(bursts[user][0].Samples)
		x := l.Air(t, bursts[user], gap, path, loopback.Receiver{SNRdB: math.Inf(1), LevelDBFS: -22})[gap:]
		vec.AddScaled(total[500+s.start:][:len(x)], x, 1)
		all = append(all, bursts[user]...)
	}
	frames := l.Receive(t, testsignal.Noise(random, total, math.Pow(10, (-22-snr)/10)))
	for _, f := range frames {
		if s := stations[f.User]; s.silent || f.OK && !(math.Abs(f.CFOHz/subbandHz-s.carrier) < 0.01) {
			t.Errorf("a frame of user %d, %+v, reports %.3f subbands", f.User, s, f.CFOHz/subbandHz)
		}
	}
	share := float64(wavetest.Delivered(t, frames, all)) / float64(len(all))
	t.Logf("%.1f%% of %d delivered", 100*share, len(all))
	return share
}

func TestUplinkAllocations(t *testing.T) {
	for _, scheme := range []string{"blocked", "guarded", "interleaved"} {
		for _, sizes := range [][]int{make([]int, 4), make([]int, 8), {24, 8, 16}} {
			t.Run(fmt.Sprint(scheme, sizes), func(t *testing.T) {
				l := testLink(t, "uplink", func(s *Settings) {
					if s.Allocation.Scheme, s.Allocation.Users = scheme, len(sizes); sizes[0] > 0 {
						s.Allocation.Sizes = sizes
					}
				})
				stations := make([]station, len(sizes))
				for user := range stations {
					stations[user].carrier = -2.3 + 0.05*math.Sin(2.4*float64(user))
				}
				if uplink(t, l, stations, 6, 15) < 1 {
					t.Error("bursts were lost with all sending")
				}
				stations[0].silent, stations[len(sizes)-1].silent = true, true
				if uplink(t, l, stations, 3, 15) < 1 {
					t.Error("bursts were lost with some silent")
				}
			})
		}
	}
}

func TestUplinkUnalignedAndUnequal(t *testing.T) {
	for _, scheme := range []string{"blocked", "guarded"} {
		l := testLink(t, "uplink", func(s *Settings) { s.Allocation.Scheme = scheme })
		for _, starts := range [][4]int{{0, 731, 1900, 3333}, {300, 0, 140, 37}} {
			stations := []station{{starts[0], 0, 1.25, false}, {starts[1], -10, 1.15, false}, {starts[2], 0, 1.16, false}, {starts[3], -10, 1.24, false}}
			if uplink(t, l, stations, 15, 25) < 1 {
				t.Errorf("%s, starting at %v: bursts were lost", scheme, starts)
			}
		}
	}
}

// Six or seven tones say little of the carrier offset or the start, and with the others
// silent, leakage fills the subbands between them.
func TestEachOfEightInterleavedUsersIsFoundAlone(t *testing.T) {
	l := testLink(t, "uplink", func(s *Settings) { s.Allocation.Users, s.Allocation.Scheme = 8, "interleaved" }).With("16qam", "none")
	for user := range 8 {
		l.Packet.User = user
		sent := l.Bursts(t, 8, 20)
		l.Expect(t, l.Air(t, sent, 1500, loopback.Path{}, wavetest.Noise(math.Inf(1))), sent, 1)
		path := loopback.Path{Taps: []complex64{1, 0, 0.3}, Delay: 0.5, CFOHz: 1.37 * subbandHz}
		l.Expect(t, l.Air(t, sent, 1500, path, wavetest.Noise(25)), sent, 1)
	}
}

func TestInterleavedTrials(t *testing.T) {
	wavetest.Trials(t, testLink(t, "uplink", func(s *Settings) { s.Allocation.Scheme = "interleaved" }))
}

// With one pilot symbol, a wrong offset explains as much as a start that is a period off.
func TestInterleavedUsersOnTheOtherBanks(t *testing.T) {
	for _, profile := range []string{"ofdm", "oqam"} {
		l := testLink(t, profile, func(s *Settings) { s.Allocation.Users, s.Allocation.Scheme, s.Pilots.Preamble = 4, "interleaved", 9 })
		for user := range 4 {
			l.Packet.User = user
			sent, path := l.Bursts(t, 8, 100), loopback.Path{Taps: []complex64{1, 0, 0.16 + 0.25i}, Delay: 0.3 * float64(user), CFOHz: 1.37 * subbandHz}
			l.Expect(t, l.Air(t, sent, 2000, path, wavetest.Noise(25)), sent, 1)
		}
	}
}

// The search over carrier offsets takes a narrow user's subbands onto its neighbours'.
func TestNarrowUsersDoNotHideEachOther(t *testing.T) {
	l := testLink(t, "uplink", func(s *Settings) { s.Allocation.Users = 8 })
	for _, apart := range []int{70, 200, 350} {
		stations := make([]station, 8)
		for user := range stations {
			stations[user] = station{start: user * 3 % 5 * apart, carrier: 1.37 + 0.02*math.Sin(float64(user))}
		}
		if uplink(t, l, stations, 4, 25) < 1 {
			t.Errorf("starts %d samples apart: bursts were lost", apart)
		}
	}
}

// TestUplinkCarrierSpread holds the table in docs/waveforms.md. Pairs of neighbours have
// their carriers moved towards each other, which is the worst case.
func TestUplinkCarrierSpread(t *testing.T) {
	for _, tc := range []struct {
		scheme         string
		weakDB, spread float64
	}{{"blocked", 0, 3}, {"blocked", -10, 0.5}, {"guarded", 0, 3}, {"guarded", -10, 1.5}, {"interleaved", 0, 0.15}, {"interleaved", -10, 0.1}} {
		l := testLink(t, "uplink", func(s *Settings) { s.Allocation.Scheme = tc.scheme })
		stations := []station{{0, 0, tc.spread / 2, false}, {731, tc.weakDB, -tc.spread / 2, false}, {1900, 0, tc.spread / 2, false}, {3333, tc.weakDB, -tc.spread / 2, false}}
		for i := range stations {
			if tc.scheme == "interleaved" {
				stations[i].start = 0
			}
		}
		if uplink(t, l, stations, 25, 25) < 0.98 {
			t.Errorf("%+v: bursts were lost", tc)
		}
	}
}

func TestAllocationSubbands(t *testing.T) {
	for _, tc := range []struct {
		scheme string
		sizes  []int
		want   [][]int
	}{
		{"blocked", nil, [][]int{{-6, -5, -4, -3, -2, -1, 1}, {2, 3, 4, 5, 6, 7}}},
		{"guarded", nil, [][]int{{-6, -5, -4, -3, -2, -1}, {2, 3, 4, 5, 6, 7}}},
		{"guarded", []int{4, 5}, [][]int{{-6, -5, -4, -3}, {-1, 1, 2, 3, 4}}},
		{"interleaved", nil, [][]int{{-6, -4, -2, 1, 3, 5, 7}, {-5, -3, -1, 2, 4, 6}}},
		{"interleaved", []int{8, 4}, [][]int{{-6, -4, -3, -1, 1, 3, 4, 6}, {-5, -2, 2, 5}}},
	} {
		got, err := Allocation{Lowest: -6, Highest: 7, Unused: []int{0}, Users: 2, Scheme: tc.scheme, Sizes: tc.sizes}.Subbands(16)
		if err != nil || !slices.EqualFunc(got, tc.want, slices.Equal) {
			t.Errorf("%s %v: got %v, %v, want %v", tc.scheme, tc.sizes, got, err, tc.want)
		}
	}
}

func BenchmarkUplink(b *testing.B) {
	l := testLink(b, "uplink")
	var total []complex64
	for user := range 4 {
		l.Packet.User = user
		path := loopback.Path{CFOHz: (1.2 + 0.02*float64(user)) * subbandHz, Delay: float64(700 * user)}
		x := l.Air(b, l.Bursts(b, 20, 256), 270, path, wavetest.Noise(30))
		total = append(total, make([]complex64, max(0, len(x)-len(total)))...)
		vec.AddScaled(total[:len(x)], x, 1)
	}
	wavetest.Benchmark(b, l.Waveform, total, 80)
}
