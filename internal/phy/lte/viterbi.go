package lte

import "slices"

// softBits holds a value for each bit of a codeword, positive for a 0.
type softBits [codedBits]float32

// A tail-biting trellis has no known state. So the decoder goes round it with wrapSteps
// before and after, five constraint lengths, in which the survivors merge.
const (
	wrapSteps    = 5 * (memory + 1)
	trellisSteps = messageBits + 2*wrapSteps
)

// butterflyOutput[j] is the output on the branch from state 2j to state j. Every generator
// has its first and last tap, so the butterfly's other branches have it or its complement.
var butterflyOutput = func() (out [states / 2]uint8) {
	for j := range out {
		out[j] = codeOutput(uint(2 * j))
	}
	return out
}()

// viterbi decodes the rate-1/3 tail-biting code.
type viterbi struct {
	branches [messageBits][1 << codeOutputs]int32
	metrics  [trellisSteps + 1][states]int32
}

// decode returns the message whose codeword correlates best with soft.
func (v *viterbi) decode(soft *softBits) (message uint64) {
	v.setBranches(soft)
	bit := func(step int) int { return (step + messageBits - wrapSteps) % messageBits }
	for step := range trellisSteps {
		from, to, branches := &v.metrics[step], &v.metrics[step+1], &v.branches[bit(step)]
		for j := range states / 2 {
			even, odd, b := from[2*j], from[2*j+1], branches[butterflyOutput[j]%(1<<codeOutputs)]
			to[j], to[j+states/2] = max(even+b, odd-b), max(even-b, odd+b)
		}
	}
	last := v.metrics[trellisSteps][:]
	state := slices.Index(last, slices.Max(last))
	for step := trellisSteps - 1; step >= wrapSteps; step-- {
		input, j := state/(states/2), state%(states/2)
		if step < wrapSteps+messageBits {
			message |= uint64(input) << (messageBits - 1 - bit(step))
		}
		b := v.branches[bit(step)][butterflyOutput[j]] * int32(1-2*input)
		if state = 2 * j; v.metrics[step][state+1]-b > v.metrics[step][state]+b {
			state++
		}
	}
	return message
}

func (v *viterbi) setBranches(soft *softBits) {
	const fullScale = 1 << 16 // the sum over a whole path stays far below 2³¹
	var scale float32
	if peak := max(slices.Max(soft[:]), -slices.Min(soft[:])); peak > tiny {
		scale = fullScale / peak
	}
	for i := range v.branches {
		a, b, c := int32(scale*soft[interleaved[0][i]]), int32(scale*soft[interleaved[1][i]]), int32(scale*soft[interleaved[2][i]])
		v.branches[i] = [...]int32{a + b + c, b + c - a, a + c - b, c - a - b, a + b - c, b - a - c, a - b - c, -a - b - c}
	}
}
