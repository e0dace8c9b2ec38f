package ltetest

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"rxd/internal/dsp/numeric"
	"rxd/internal/dsp/vec"
)

const fftSize, carriers = 128, 72

// frequency returns the place of carrier k about the unused middle one.
func frequency(k int) int { return k - carriers/2 + k/(carriers/2) }

// A slotGrid holds a slot's resource elements by port, symbol and carrier.
type slotGrid [4][7][carriers]complex64

type station struct {
	Cell
	rng     *rand.Rand
	symbols int // in a slot
	paths   [4][]path
	// crs holds the reference signals of the central blocks, by slot and symbol.
	crs        [20][7][]complex64
	scrambling []int
}

func newStation(c Cell, rng *rand.Rand) *station {
	s := &station{Cell: c, rng: rng, symbols: 7, scrambling: gold(c.ID, 1920)}
	normal := 1
	if c.Extended {
		s.symbols, normal = 6, 0
	}
	for p := range c.Ports {
		s.paths[p] = newPaths(c, rng)
	}
	for slot := range s.crs {
		for _, l := range []int{0, 1, s.symbols - 3} {
			s.crs[slot][l] = qpsk(gold(1024*(7*(slot+1)+l+1)*(2*c.ID+1)+2*c.ID+normal, 232))[110-6:]
		}
	}
	return s
}

// frames returns what arrives of so many frames, from the one numbered sfn.
func (s *station) frames(sfn, count int) []complex64 {
	x := make([]complex64, 0, count*FrameSamples)
	_, plan := numeric.PowerOfTwo(fftSize)
	var received, faded [carriers]complex64
	var column, body [fftSize]complex64
	for slot := range 20 * count {
		grid := s.slot((sfn+slot/20)&1023, slot%20)
		for l := range s.symbols {
			clear(received[:])
			for p := range s.Ports {
				for i := range s.paths[p] {
					vec.Mul(faded[:], grid[p][l][:], s.paths[p][i].response[:])
					vec.AddScaled(received[:], faded[:], s.paths[p][i].gain(float64(len(x))/RateHz))
				}
			}
			for k, v := range received {
				column[(frequency(k)+fftSize)%fftSize] = v
			}
			plan.Inverse(body[:], column[:])
			vec.Scale(body[:], body[:], complex(float32(1/math.Sqrt(fftSize)), 0))
			prefix := 9
			if s.Extended {
				prefix = 32
			} else if l == 0 {
				prefix = 10
			}
			x = append(append(x, body[fftSize-prefix:]...), body[:]...)
		}
	}
	return x
}

// downlinkSymbols returns how many of a slot's first symbols the cell sends. TDD has
// configuration 1, with the shortest DwPTS.
func (s *station) downlinkSymbols(slot int) int {
	subframe, first := slot/2%5, 1-slot%2
	switch {
	case s.TDD && subframe == 1:
		return 3 * first
	case s.TDD && (subframe == 2 || subframe == 3):
		return 0
	case s.Multicast && subframe >= 1 && subframe <= 3:
		return 2 * first
	}
	return s.symbols
}

func (s *station) slot(sfn, slot int) (grid slotGrid) {
	sent := s.downlinkSymbols(slot)
	for k := 0; k < carriers; k += 12 {
		if port := s.rng.IntN(s.Ports); s.rng.Float64() < s.Load {
			for l := range sent {
				for i := range 12 {
					grid[port][l][k+i] = complex(float32(s.rng.IntN(2)*2-1), float32(s.rng.IntN(2)*2-1)) * math.Sqrt2 / 2
				}
			}
		}
	}
	if slot == 1 {
		s.addPBCH(&grid, sfn)
	}
	s.addSync(&grid, slot)
	for p := range s.Ports {
		for l := range sent {
			s.addCRS(&grid, slot, p, l)
		}
	}
	return grid
}

// addCRS follows clause 6.10.1.2.
func (s *station) addCRS(grid *slotGrid, slot, port, l int) {
	var v int
	switch {
	case port < 2 && l == 0:
		v = 3 * port
	case port < 2 && l == s.symbols-3:
		v = 3 - 3*port
	case port >= 2 && l == 1:
		v = 3*(port-2) + 3*(slot%2)
	default:
		return
	}
	for m := range 12 {
		k := 6*m + (v+s.ID)%6
		for p := range grid {
			grid[p][l][k] = 0
		}
		grid[port][l][k] = s.crs[slot][l][m]
	}
}

// addSync follows clause 6.11. It sends from the last port, which a receiver cannot assume.
func (s *station) addSync(grid *slotGrid, slot int) {
	put := func(l int, element func(n int) complex64) {
		for p := range grid {
			clear(grid[p][l][:])
		}
		for n := range 62 {
			grid[s.Ports-1][l][n+5] = element(n)
		}
	}
	pss := func(n int) complex64 {
		u := []float64{25, 29, 34}[s.ID%3]
		if n > 30 {
			n++
		}
		return complex64(cmplx.Rect(1, -math.Pi*u*float64(n*(n+1))/63))
	}
	sss := func(n int) complex64 { return secondary(s.ID, slot >= 10, n) }
	switch {
	case !s.TDD && slot%10 == 0:
		put(s.symbols-2, sss)
		put(s.symbols-1, pss)
	case s.TDD && slot%10 == 1:
		put(s.symbols-1, sss)
	case s.TDD && slot%10 == 2:
		put(2, pss)
	}
}

// addPBCH follows clauses 6.6 and 6.3.4.3.
func (s *station) addPBCH(grid *slotGrid, sfn int) {
	var places [][2]int
	for l := range 4 {
		for p := range grid {
			clear(grid[p][l][:])
		}
		for k := range carriers {
			if reserved := l < 2 || l == 3 && s.Extended; !reserved || k%3 != s.ID%3 {
				places = append(places, [2]int{l, k})
			}
		}
	}
	buffer, bits := codeBCH(s.MIB(sfn), s.Ports), make([]int, 2*len(places))
	for i := range bits {
		at := sfn%4*len(bits) + i
		bits[i] = buffer[at%len(buffer)] ^ s.scrambling[at]
	}
	for x, i := qpsk(bits), 0; i < len(x); i++ {
		l, k := places[i][0], places[i][1]
		if s.Ports == 1 {
			grid[0][l][k] = x[i]
			continue
		}
		first, second := 0, 1
		if s.Ports == 4 {
			first, second = i/2%2, i/2%2+2
		}
		other := complex(real(x[i^1]), -imag(x[i^1])) * complex(float32(i%2*2-1), 0)
		grid[first][l][k], grid[second][l][k] = x[i]/math.Sqrt2, other/math.Sqrt2
	}
}
