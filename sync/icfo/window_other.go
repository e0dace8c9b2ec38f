//go:build !(amd64 || arm64) || purego

package icfo

// bestSum returns the sum that bestWindow does.
func bestSum(power []float32, width int) float32 {
	best, _ := bestWindow(power, width)
	return best
}
