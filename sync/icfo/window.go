package icfo

// bestWindow returns the greatest sum of width successive powers, and where it starts.
// The last width powers repeat the first.
func bestWindow(power []float32, width int) (best float32, start int) {
	var sum float32
	for _, p := range power[:width] {
		sum += p
	}
	for i, p := range power[width:] {
		if sum > best {
			best, start = sum, i
		}
		sum += p - power[i]
	}
	return best, start
}
