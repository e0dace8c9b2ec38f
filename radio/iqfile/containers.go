package iqfile

// A container is a kind of file that wraps its samples in headers, and is known by them.
type container struct {
	recognise func(*input) bool
	// open plays the content. named is what the file's name says.
	open func(o *opener, in *input, named description) (*stream, error)
}

var containers = [...]container{
	{isWAV, (*opener).openWAV},
	{isMetaSink, (*opener).openMetaSink},
	{isNumpy, (*opener).openNumpy},
	{isSDRiq, (*opener).openSDRiq},
}

// playExact is play for a header that cannot be wrong about the size of a sample: a given
// format of another size yields to it.
func (o *opener) playExact(d *dataset, stated, named description) *stream {
	exact := *o
	if given := o.given.format; given != 0 && given.Size() != stated.format.Size() {
		o.warn.printf("reading it as %s, as its header says, and not as %s", stated.format, given)
		exact.given.format = 0
	}
	return exact.play(d, stated, named)
}
