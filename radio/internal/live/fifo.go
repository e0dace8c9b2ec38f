package live

// A FIFO is a queue of bytes with a fixed capacity. It does no locking.
type FIFO struct {
	buf       []byte
	got, sent int64 // bytes put and taken so far
}

// NewFIFO returns an empty queue for size bytes.
func NewFIFO(size int) *FIFO { return &FIFO{buf: make([]byte, size)} }

// Len returns the bytes queued.
func (f *FIFO) Len() int { return int(f.got - f.sent) }

// Free returns the room left.
func (f *FIFO) Free() int { return len(f.buf) - f.Len() }

// Put appends as much of p as fits and returns how much that was.
func (f *FIFO) Put(p []byte) int {
	p = p[:min(len(p), f.Free())]
	n := copy(f.buf[f.got%int64(len(f.buf)):], p)
	copy(f.buf, p[n:])
	f.got += int64(len(p))
	return len(p)
}

// Take moves the oldest bytes to the front of p and returns their number.
func (f *FIFO) Take(p []byte) int {
	p = p[:min(len(p), f.Len())]
	n := copy(p, f.buf[f.sent%int64(len(f.buf)):])
	copy(p[n:], f.buf)
	f.sent += int64(len(p))
	return len(p)
}

// Wake leaves a token in a channel of capacity 1, unless one waits there already.
func Wake(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
