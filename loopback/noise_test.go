package loopback

import (
	"math"
	"testing"
)

func TestNoiseIsGaussianOutToItsTails(t *testing.T) {
	const blocks, bins, perUnit = 2000, 72, 8 // the outermost bins hold all beyond ±4.375
	var counts [bins]float64
	var product float64
	n, x := newNoise(1, noiseStream, 0), make([]complex64, blockLen)
	for range blocks {
		n.fill(x)
		for _, v := range x {
			counts[min(max(int(real(v)*perUnit+bins/2), 0), bins-1)]++
			counts[min(max(int(imag(v)*perUnit+bins/2), 0), bins-1)]++
			product += float64(real(v) * imag(v) * real(v) * imag(v))
		}
	}
	chiSquare, below := 0.0, 0.0
	for i, count := range counts {
		upTo := 1.0
		if i < bins-1 {
			upTo = math.Erfc(float64(bins/2-i-1)/perUnit/math.Sqrt2) / 2
		}
		want := (upTo - below) * 2 * blocks * blockLen
		chiSquare, below = chiSquare+(count-want)*(count-want)/want, upTo
	}
	near(t, "chi-square", chiSquare, bins-1, 3.5*math.Sqrt(2*(bins-1)))
	near(t, "mean of I²Q²", product/(blocks*blockLen), 1, 0.007)
}
