package vec

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// awkwardRail returns ordinary values mixed with those at each threshold.
func awkwardRail(rng *rand.Rand) float32 {
	edges := []uint32{
		0, 1, minRailBits - 1, minRailBits, maxRailBits, maxRailBits + 1,
		0x3f800000, 0x3f800001, 0x3f000000, 0x7f800000, 0x7f800001, 0x7fffffff,
	}
	if rng.IntN(4) == 0 {
		return math.Float32frombits(edges[rng.IntN(len(edges))] | rng.Uint32()&(1<<31))
	}
	return float32(rng.NormFloat64() / 2)
}

func TestDecodersMatchTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	extremes := []byte{0, 1, 2, 0x7e, 0x7f, 0x80, 0x81, 0x82, 0xfe, 0xff}
	for name, tc := range map[string]struct {
		size       int
		fast, twin func([]complex64, []byte) int
	}{
		"cu8": {2, DecodeCU8, decodeCU8Go}, "cs8": {2, DecodeCS8, decodeCS8Go},
		"cs16": {4, DecodeCS16, decodeCS16Go}, "cf32": {8, DecodeCF32, decodeCF32Go},
	} {
		for n := range 200 {
			src := make([]byte, 1+n*tc.size)[1:] // unaligned
			for i := range src {
				if src[i] = byte(rng.Uint32()); rng.IntN(2) == 0 {
					src[i] = extremes[rng.IntN(len(extremes))]
				}
			}
			for i := 0; name == "cf32" && i < len(src); i += 4 {
				binary.LittleEndian.PutUint32(src[i:], math.Float32bits(awkwardRail(rng)))
			}
			got, want := slices.Repeat([]complex64{7}, n+16), slices.Repeat([]complex64{7}, n+16)
			if a, b := tc.fast(got[8:8+n], src), tc.twin(want[8:8+n], src); a != b || !slices.Equal(got, want) {
				t.Fatalf("%s, %d samples: counted %d, twin %d\n%v\n%v", name, n, a, b, got, want)
			}
		}
	}
}

func TestEncodersMatchTheirTwins(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for name, tc := range map[string]struct {
		width int
		fast  func([]byte, []complex64) int
		code  railCode
	}{
		"cu8":  {1, EncodeCU8, railCode{127.5, 127.5, 0, 255}},
		"cs8":  {1, EncodeCS8, railCode{127, 0, -128, 127}},
		"cs16": {2, EncodeCS16, railCode{32767, 0, -32768, 32767}},
	} {
		for n := range 200 {
			src := make([]complex64, n)
			for i := range src {
				src[i] = complex(awkwardRail(rng), awkwardRail(rng))
			}
			end := 33 + 2*tc.width*n
			got, want := bytes.Repeat([]byte{7}, end+32), bytes.Repeat([]byte{7}, end+32)
			a, b := tc.fast(got[33:end], src), encodeRailsGo(want[33:end], src, &tc.code, tc.width)
			if a != b || !bytes.Equal(got, want) {
				t.Fatalf("%s, %d samples: counted %d, twin %d\n%v\n%v", name, n, a, b, got, want)
			}
		}
	}
}
