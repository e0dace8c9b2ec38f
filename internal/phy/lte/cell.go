package lte

var portCounts = [...]int{2, 1, 4} // the commonest first

// A cell is one whose MIB has been decoded.
type cell struct {
	identity
	elements []element
	ports    int
	// mib is the last that was decoded.
	mib mib

	// The timing's start is that of the frame with this number, in the current window.
	timing
	frame int64
	clock clockFilter
	// provisional marks a drift that could not be measured. The next window finds the cell anew.
	provisional bool

	// block holds the frames so far of the MIB that is on the air, and next is the number of
	// the first frame that has not been read.
	block []pbchFrame
	next  int64
	// The frames before jointEnd took part in decoding the first MIB.
	jointEnd int64

	// power is that of the reference signals, in the stream's scale.
	power float64
	// evidence is the sum of the squared matches of its MIBs. Only a confirmed cell is reported.
	evidence  float64
	confirmed bool
	// unheard and undecoded count the windows since the last with reference signals, and
	// since the last with a MIB.
	unheard, undecoded int
}

func newCell() *cell {
	return &cell{elements: make([]element, 0, maxPBCHElements), block: make([]pbchFrame, 0, blockFrames)}
}

// healthy reports whether the cell was heard in this window, and decoded in this or the last.
func (c *cell) healthy() bool { return c.unheard == 0 && c.undecoded <= 1 }

// advance moves on to a window that starts so many samples later.
func (c *cell) advance(samples float64) {
	c.start -= samples
	c.frame += int64(c.rewind())
	c.clock.predict(samples)
}
