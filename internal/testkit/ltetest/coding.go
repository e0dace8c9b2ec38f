package ltetest

import "math"

// recur extends x to n elements, each the sum modulo 2 of those at the taps after the one
// that lies len(x) earlier.
func recur(x []int, n int, taps ...int) []int {
	for i := 0; len(x) < n; i++ {
		sum := 0
		for _, t := range taps {
			sum ^= x[i+t]
		}
		x = append(x, sum)
	}
	return x
}

// gold follows TS 36.211, 7.2.
func gold(seed, n int) []int {
	const skip = 1600
	x1, x2 := make([]int, 31, skip+n), make([]int, 31, skip+n)
	x1[0] = 1
	for i := range x2 {
		x2[i] = seed >> i & 1
	}
	x1, x2 = recur(x1, skip+n, 0, 3), recur(x2, skip+n, 0, 1, 2, 3)
	for i := range x1 {
		x1[i] ^= x2[i]
	}
	return x1[skip:]
}

func qpsk(bits []int) (x []complex64) {
	for i := 0; i < len(bits); i += 2 {
		x = append(x, complex(float32(1-2*bits[i]), float32(1-2*bits[i+1]))/math.Sqrt2)
	}
	return x
}

var (
	sBits = recur([]int{0, 0, 0, 0, 1}, 31, 0, 2)
	cBits = recur([]int{0, 0, 0, 0, 1}, 31, 0, 3)
	zBits = recur([]int{0, 0, 0, 0, 1}, 31, 0, 1, 2, 4)
)

// secondary returns element i of the SSS, by the closed form of TS 36.211, 6.11.2.1.
func secondary(id int, secondHalf bool, i int) complex64 {
	group, sector, n := id/3, id%3, i/2
	q1 := group / 30
	q := (group + q1*(q1+1)/2) / 30
	m := group + q*(q+1)/2
	m0, m1 := m%31, (m%31+m/31+1)%31
	if secondHalf {
		m0, m1 = m1, m0
	}
	bit := sBits[(n+m0)%31] ^ cBits[(n+sector)%31]
	if i%2 == 1 {
		bit = sBits[(n+m1)%31] ^ cBits[(n+sector+3)%31] ^ zBits[(n+m0%8)%31]
	}
	return complex(float32(1-2*bit), 0)
}

// codeBCH returns the circular buffer of TS 36.212, 5.3.1, without its dummy bits.
func codeBCH(payload []byte, ports int) (buffer []int) {
	c := make([]int, 40)
	for i := range 24 {
		c[i] = int(payload[i/8]) >> (7 - i%8) & 1
	}
	remainder := append([]int(nil), c...)
	for i := range 24 {
		if remainder[i] == 1 {
			for _, power := range []int{16, 12, 5, 0} {
				remainder[i+16-power] ^= 1
			}
		}
	}
	for i := range 16 {
		c[24+i] = remainder[24+i] ^ map[int]int{1: 0, 2: 1, 4: i % 2}[ports]
	}
	columns := []int{1, 17, 9, 25, 5, 21, 13, 29, 3, 19, 11, 27, 7, 23, 15, 31, 0, 16, 8, 24, 4, 20, 12, 28, 2, 18, 10, 26, 6, 22, 14, 30}
	for _, delays := range [][]int{{0, 2, 3, 5, 6}, {0, 1, 2, 3, 6}, {0, 1, 2, 4, 6}} {
		for _, column := range columns {
			for row := range 2 {
				if k := 32*row + column - 24; k >= 0 {
					bit := 0
					for _, d := range delays {
						bit ^= c[(k-d+40)%40]
					}
					buffer = append(buffer, bit)
				}
			}
		}
	}
	return buffer
}
