package lte

// maxBlocks is the number of MIBs of which a window can have a part.
const maxBlocks = windowFrames/blockFrames + 1

// findMIB tries each number of ports, and each place of a locked cell's frames in their
// blocks. If a MIB decodes, it sets the cell's ports, MIB and frame number. With joint, it
// also tries the window's blocks together.
func (r *receiver) findMIB(c *cell, joint bool) bool {
	var trials [len(portCounts)][blockFrames]trial
	for p, ports := range portCounts {
		frames := r.combineFrames(c, ports)
		for place := range trials[p] {
			t := &trials[p][place]
			t.split(c, frames, ports, int64(place))
			for b := range t.blocks[:t.count] {
				if m, ok := r.viterbi.decodeMIB(&t.blocks[b], ports); ok && t.blocks[b].match(m, ports) >= matchThreshold {
					t.accept(c, m, b)
					return true
				}
			}
		}
	}
	if !joint {
		return false
	}
	for p := range trials {
		for place := range trials[p] {
			t := &trials[p][place]
			if m, ok := t.decodeJointly(&r.viterbi); ok {
				t.accept(c, m, 0)
				c.jointEnd = c.frame + t.end
				return true
			}
		}
	}
	return false
}

// combineFrames returns the window's frames, numbered from the start of the cell's timing.
func (r *receiver) combineFrames(c *cell, ports int) []pbchFrame {
	frames := r.unplaced[:0]
	first, end := r.channel.covered()
	for s := first; s < end; s++ {
		if s%frameSubframes == 0 && r.pbch.read(r.window, c.layout, c.timing, s) {
			frames = frames[:len(frames)+1]
			f := &frames[len(frames)-1]
			f.combine(&r.pbch, c.elements, &r.channel.response[s], ports)
			f.number = int64(s / frameSubframes)
		}
	}
	return frames
}

// A trial is a window's soft bits under one guess of the ports and of where blocks begin.
type trial struct {
	ports  int
	blocks [maxBlocks]softBlock
	count  int
	// The first block begins with frame begin, and the last frame is end-1. Both count from
	// the start of the cell's timing.
	begin, end int64
}

// split takes frame 0 to have the given place in its block.
func (t *trial) split(c *cell, frames []pbchFrame, ports int, place int64) {
	t.ports = ports
	for len(frames) > 0 && t.count < maxBlocks {
		within := (frames[0].number + place) % blockFrames
		block := frames[:min(len(frames), blockFrames-int(within))]
		if t.count == 0 {
			t.begin = block[0].number - within
		}
		t.blocks[t.count] = c.descramble(c.elements, block, place)
		t.count++
		t.end, frames = block[len(block)-1].number+1, frames[len(block):]
	}
}

// accept gives the cell the MIB that one of the blocks has.
func (t *trial) accept(c *cell, m mib, block int) {
	c.ports, c.mib = t.ports, m
	c.renumber(int64(m.sfn()-block*blockFrames) - t.begin)
}

// decodeJointly returns the first block's MIB. The next ones differ from it only by the
// carries of their SFN, so it is enough to try each length of a carry, in either of them.
func (t *trial) decodeJointly(v *viterbi) (mib, bool) {
	for carry := int64(2); carry <= sfnModulus/blockFrames && t.count > 1; carry *= 2 {
		for blocksBefore := int64(1); blocksBefore < maxBlocks; blocksBefore++ {
			guess := mib(0).inFrame((carry - blocksBefore) * blockFrames)
			sum := t.blocks[0]
			for b := 1; b < t.count; b++ {
				sum.add(&t.blocks[b], guess.change(b))
			}
			m, ok := v.decodeMIB(&sum, t.ports)
			if ok && m.change(1) == guess.change(1) && m.change(t.count-1) == guess.change(t.count-1) && sum.match(m, t.ports) >= jointThreshold {
				return m, true
			}
		}
	}
	return 0, false
}
