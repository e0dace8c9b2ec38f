package radio

// A Format is the encoding of one complex sample, I first.
type Format uint8

// The sample formats. Those wider than 8 bits are little-endian unless marked BE.
const (
	CU8 Format = iota + 1
	CS8
	CS16
	CF32
)

// Size returns the bytes in one complex sample.
func (f Format) Size() int { return [...]int{0, 2, 2, 4, 8}[f] }
