//go:build !purego

package vec

// Each Head function does as many samples as fill whole groups of 16, returns their
// number, and leaves the rest to the Go twin.

func groupsOf16(x []complex64) int {
	if !AVX2 {
		return 0
	}
	return len(x) &^ 15
}

func momentsHead(x []complex64) (n int, sum complex64, energy float32) {
	if n = groupsOf16(x); n > 0 {
		re, im, e := momentsAVX2(&x[0], n)
		sum, energy = complex(re, im), e
	}
	return n, sum, energy
}

func affineHead(dst, src []complex64, m *affineMap) int {
	n := groupsOf16(dst)
	if n > 0 {
		affineAVX2(&dst[0], &src[0], n, m)
	}
	return n
}

func halfBandHead(dst, src []complex64, taps []float32) int {
	n := groupsOf16(dst)
	if n > 0 {
		halfBandAVX2(&dst[0], &src[0], n, &taps[0], len(taps))
	}
	return n
}

func polyphase(dst, src []complex64, table []float32, width int, pos, step uint64) {
	if !AVX2 {
		polyphaseGo(dst, src, table, width, pos, step)
		return
	}
	polyphaseAVX2(&dst[0], &src[0], len(dst), &table[0], width, len(table)/width-1, pos, step)
}

//go:noescape
func momentsAVX2(x *complex64, n int) (re, im, energy float32)

//go:noescape
func affineAVX2(dst, src *complex64, n int, m *affineMap)

//go:noescape
func halfBandAVX2(dst, src *complex64, n int, taps *float32, count int)

//go:noescape
func polyphaseAVX2(dst, src *complex64, n int, table *float32, width, rows int, pos, step uint64)
