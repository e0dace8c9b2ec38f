package loopback

// ChannelConfig describes a Channel.
type ChannelConfig struct {
	RateHz   float64
	Seed     uint64
	Path     Path
	Receiver Receiver
}

// A Channel impairs one transmitter's stream of bursts and gaps. Its output lags its
// input by up to about a thousand samples, until Flush.
type Channel struct {
	link     *link
	receiver *receiver
	now      int64 // the next output
	raw      []byte
	block    [blockLen]complex64
	flushed  bool
}

// NewChannel returns a channel, or a *SettingError for a bad setting. The reference is
// one or more typical bursts, without gaps, whose mean power becomes the reference power.
// If it is empty, the bursts are taken to have power 1 after multipath.
func NewChannel(cfg ChannelConfig, reference []complex64) (*Channel, error) {
	receiver, err := newReceiver(&cfg.Receiver, cfg.RateHz, cfg.Seed)
	if err != nil {
		return nil, err
	}
	link, err := newLink(&cfg.Path, cfg.RateHz, cfg.Seed, 0, reference)
	if err != nil {
		return nil, err
	}
	return &Channel{link: link, receiver: receiver, raw: make([]byte, blockLen*receiver.format.Size())}, nil
}

// Burst sends one whole burst, and appends the output that is now settled to dst.
func (c *Channel) Burst(dst, x []complex64) []complex64 {
	c.link.send(x, c.now)
	return c.Gap(dst, 0)
}

// Gap sends n zeros, and appends the output that is now settled to dst. It panics if n is
// negative.
func (c *Channel) Gap(dst []complex64, n int) []complex64 {
	if n < 0 || c.flushed {
		panic("loopback: negative gap, or Channel used after Flush")
	}
	c.link.sent += int64(n)
	for c.link.ready(c.now) {
		dst = append(dst, c.next()...)
	}
	return dst
}

// Flush appends the rest of the output, up to the last echo, to dst. It ends the stream:
// Burst and Gap panic after it.
func (c *Channel) Flush(dst []complex64) []complex64 {
	c.flushed = true
	for left := c.link.end() - c.now; left > 0; left -= blockLen {
		dst = append(dst, c.next()[:min(left, blockLen)]...)
	}
	return dst
}

func (c *Channel) next() []complex64 {
	x := c.block[:]
	c.link.read(x, c.now)
	c.receiver.sample(c.raw, x)
	c.receiver.format.Decode(x, c.raw)
	c.now += blockLen
	return x
}
