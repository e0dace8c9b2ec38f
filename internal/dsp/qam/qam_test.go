package qam

import (
	"math"
	"math/bits"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"rxd/internal/testkit/testenv"
)

// point returns the symbol of a number, whose lowest bit is sent first.
func point(m Mod, number int) complex64 {
	row, sent := make([]complex64, 1), make([]byte, m.RowSlots(1))
	for b := range m.Bits() {
		sent[m.Slot(1, 0, b)] = byte(number >> b & 1)
	}
	m.Map(row, sent)
	return row[0]
}

func distance2(a, b complex64) float64 {
	return float64(real(a-b)*real(a-b) + imag(a-b)*imag(a-b))
}

func TestConstellationsAreGrayWithEnergyOne(t *testing.T) {
	for m := range Mod(Count) {
		if parsed, err := Parse(m.String()); err != nil || parsed != m {
			t.Errorf("%v parses as %v, %v", m, parsed, err)
		}
		var energy float64
		for a := range 1 << m.Bits() {
			energy += distance2(point(m, a), 0) / float64(int(1)<<m.Bits())
			for b := range a {
				if distance2(point(m, a), point(m, b)) < 5*float64(m.Unit()*m.Unit()) && bits.OnesCount(uint(a^b)) != 1 {
					t.Errorf("%v: neighbours %b and %b", m, a, b)
				}
			}
		}
		if math.Abs(energy-1) > 1e-6 {
			t.Errorf("%v has energy %g", m, energy)
		}
	}
	// In IEEE 802.11, the bits 0 1 1 give level -3, and 1 0 0 level 7.
	if got := point(QAM64, 0b001_110) / complex(QAM64.Unit(), 0); distance2(got, -3+7i) > 1e-9 {
		t.Errorf("got %v", got)
	}
}

// Soft bits have the sign of the max-log ratio, and its size near a boundary.
func TestDemapMatchesTheMaxLogRatio(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		m, width := Mod(rapid.IntRange(0, Count-1).Draw(t, "mod")), rapid.IntRange(1, 21).Draw(t, "width")
		row, snr := make([]complex64, width), make([]float32, 2*width)
		for k := range row {
			row[k] = complex(rapid.Float32Range(-1.5, 1.5).Draw(t, "i"), rapid.Float32Range(-1.5, 1.5).Draw(t, "q"))
			snr[2*k] = rapid.Float32Range(0, 60).Draw(t, "snr")
			snr[2*k+1] = snr[2*k]
		}
		soft, twin := make([]int8, m.RowSlots(width)+1), make([]int8, m.RowSlots(width)+1)
		m.Demap(soft[:len(soft)-1], row, snr)
		demapGo(twin, row, snr, m.Planes(), 4*SoftScale*m.Unit(), m.Unit()*float32(int(1)<<(m.Planes()-1)))
		if !slices.Equal(soft, twin) {
			t.Fatalf("got %v, and in plain Go %v", soft, twin)
		}
		for k, x := range row {
			for b := range m.Bits() {
				nearest := [2]float64{math.Inf(1), math.Inf(1)}
				for number := range 1 << m.Bits() {
					nearest[number>>b&1] = min(nearest[number>>b&1], distance2(x, point(m, number)))
				}
				want, got := SoftScale*float64(snr[2*k])*(nearest[0]-nearest[1]), float64(soft[m.Slot(width, k, b)])
				near := math.Abs(nearest[0]-nearest[1]) < 8*float64(m.Unit()*m.Unit())
				if got*want < 0 || near && math.Abs(got-min(max(want, -127), 127)) > 0.51 {
					t.Fatalf("bit %d of %v is %v, want %.1f", b, x, got, want)
				}
			}
		}
	})
}
