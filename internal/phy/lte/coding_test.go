package lte

import (
	"math/rand/v2"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"rxd/internal/testkit/testenv"
)

// The values are those of cell 360 at SFN 720 in Jiao's capture of 796 MHz, by an independent decoder.
func TestPBCHMatchesARealCell(t *testing.T) {
	const m mib = 0x6ad000
	if got := m.message(2); got != 0x6ad000b672 || m.sfn() != 720 || m.resourceBlocks() != 50 {
		t.Fatalf("message %x, SFN %d, %d blocks", got, m.sfn(), m.resourceBlocks())
	}
	var c identity
	c.set(360, layout{})
	code, symbols := encode(m.message(2)), make([]complex64, maxPBCHElements)
	c.modulate(symbols, &code, 720)
	for i, want := range "11111001010110001110010101001101" {
		if rail := [2]float32{real(symbols[i/2]), imag(symbols[i/2])}[i%2]; rail < 0 != (want == '1') {
			t.Errorf("bit %d is not %c", i, want)
		}
	}
}

func received(m mib, ports int) (b softBlock) {
	for i, bit := range encode(m.message(ports)) {
		b.bits[i] = sign(bit)
	}
	b.energy = codedBits
	return b
}

func anyMIB(t *rapid.T) mib { return mib(rapid.IntRange(0, 6<<bandwidthShift-1).Draw(t, "MIB")) }

// The code's free distance is 15, so it corrects any seven errors.
func TestDecoderCorrectsErrorsAndTellsThePorts(t *testing.T) {
	var v viterbi
	testenv.Property(t, func(t *rapid.T) {
		m, ports := anyMIB(t), rapid.SampledFrom(portCounts[:]).Draw(t, "ports")
		b := received(m, ports)
		for _, i := range rapid.SliceOfN(rapid.IntRange(0, codedBits-1), 0, 7).Draw(t, "errors") {
			b.bits[i] *= -1
		}
		for _, tried := range portCounts {
			if got, ok := v.decodeMIB(&b, tried); got != m || ok != (tried == ports) {
				t.Fatalf("as %d ports: %06x, %v", tried, got, ok)
			}
		}
	})
	if _, ok := v.decodeMIB(new(softBlock), 1); ok {
		t.Error("zeros passed")
	}
}

// Each block has lost two thirds of its bits, so that only their sum decodes.
func TestBlocksCombineOverEveryCarryOfTheSFN(t *testing.T) {
	var v viterbi
	for frame := int64(0); frame < sfnModulus; frame += blockFrames {
		first, joint := mib(0x6803a5).inFrame(frame), trial{ports: 2, count: maxBlocks}
		for b := range joint.blocks {
			block := received(first.inFrame(frame+int64(b*blockFrames)), 2)
			for i := b; i < codedBits; i += maxBlocks {
				joint.blocks[b].bits[i] = 2 * block.bits[i]
			}
			joint.blocks[b].energy = 2 * codedBits / maxBlocks
		}
		if got, ok := joint.decodeJointly(&v); !ok || got != first {
			t.Fatalf("SFN %d: %06x, %v; want %06x", frame, got, ok, first)
		}
	}
}

// The false rate rests on the match of a fixed codeword having variance 1 under random signs.
func TestMatchOfNoiseIsStandard(t *testing.T) {
	rng := rand.New(rand.NewPCG(*seed, 4))
	var c identity
	c.set(17, layout{})
	elements, frames := c.pbchElements(nil), make([]pbchFrame, 2)
	frames[1].number = 1
	const count = 1000
	var variance float64
	for range count {
		for f := range frames {
			for i, e := range elements {
				frames[f].combined[i] = complex(float32(rng.NormFloat64()), float32(rng.NormFloat64()))
				frames[f].weights[e.symbol][e.carrier/blockCarriers] = rng.Float32()
			}
		}
		b := c.descramble(elements, frames, 0)
		variance += b.match(0x6ad000, 2) * b.match(0x6ad000, 2) / count
	}
	near(t, "variance", variance, 1, 0.2)
}

func TestMaxOfSumsMatchesItsEquation(t *testing.T) {
	rng := rand.New(rand.NewPCG(*seed, 5))
	src := make([]float32, 200)
	for i := range src {
		src[i] = float32(rng.IntN(1000))
	}
	at := [foldRows]int{0, 3, 50, 101}
	for n := range 40 {
		got := slices.Repeat([]float32{2000}, n+1)
		maxOfSums(got[:n], src, at)
		for i, v := range got {
			want := float32(2000)
			if i < n {
				want = max(want, src[i]+src[3+i]+src[50+i]+src[101+i])
			}
			if v != want {
				t.Fatalf("element %d of %d is %v, want %v", i, n, v, want)
			}
		}
	}
}
