package traffic

import (
	"encoding/hex"
	"math"
	"math/bits"
	"testing"
)

// These bytes are in users' recordings. They were worked out apart from this code, from
// the package comment.
func TestPayloadFormatIsPinned(t *testing.T) {
	for _, tc := range []struct {
		seed      uint32
		user, seq int
		want      string
	}{
		{0x1, 0, 0, "aecd1d7b23407a0792ab0be4a942b62864ac9755cf873ef0b4a5684f"},
		{0x1, 3, 1, "cc140b520b90935fc58387e6db23a2ae028cb480840ad21f77cd3bb6"},
		{0xdeadbeef, 7, 70000, "69d926df268ed16a4d660af437716c6f3c7c416afb59c3dba9735481"},
	} {
		for n := range len(tc.want)/2 + 1 {
			got := make([]byte, n)
			Fill(got, tc.seed, tc.user, tc.seq)
			if hex.EncodeToString(got) != tc.want[:2*n] {
				t.Errorf("%+v: %d bytes are %x", tc, n, got)
			}
		}
	}
}

func TestNeighbouringPayloadsAreUnrelated(t *testing.T) {
	const size = 4096
	base := make([]byte, size)
	Fill(base, 1, 0, 0)
	for _, other := range [][3]int{{2, 0, 0}, {1, 1, 0}, {1, 0, 1}, {1, 0, 4096}} {
		payload, differ := make([]byte, size), 0
		Fill(payload, uint32(other[0]), other[1], other[2])
		for i := range payload {
			differ += bits.OnesCount8(payload[i] ^ base[i])
		}
		if math.Abs(float64(differ-4*size)) > 4*math.Sqrt(2*size) {
			t.Errorf("seed, user, seq %v: %d of %d bits differ", other, differ, 8*size)
		}
	}
}
