package lte

// foldRows is the number of rows that maxOfSums adds.
const foldRows = 4

// maxOfSums raises dst[i] to the sum of src[at+i] over the four offsets at.
func maxOfSums(dst, src []float32, at [foldRows]int) {
	n := len(dst)
	a, b, c, d := src[at[0]:][:n], src[at[1]:][:n], src[at[2]:][:n], src[at[3]:][:n]
	for i := maxOfSumsVector(dst, a, b, c, d); i < n; i++ {
		if sum := (a[i] + b[i]) + (c[i] + d[i]); sum > dst[i] {
			dst[i] = sum
		}
	}
}
