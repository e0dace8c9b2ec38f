package iqfile

import (
	"context"
	"sync"
)

const (
	pumpBlocks     = 3
	pumpBlockBytes = 256 << 10
)

// A pump reads ahead on a goroutine of its own. So a read from a silent pipe can be
// given up without losing a byte, and decompression runs beside the receiver.
type pump struct {
	src        sampleReader
	sampleSize int
	free       chan []byte
	full       chan block
	stopped    chan struct{}
	running    sync.WaitGroup
	start      func()
	stop       func()
	current    block
}

// A block is the result of one read. unread is the tail of buffer's samples.
type block struct {
	buffer, unread []byte
	err            error
}

func newPump(src sampleReader, sampleSize int) *pump {
	p := &pump{
		src: src, sampleSize: sampleSize, stopped: make(chan struct{}),
		free: make(chan []byte, pumpBlocks), full: make(chan block, pumpBlocks),
	}
	for range pumpBlocks {
		p.free <- make([]byte, pumpBlockBytes)
	}
	p.start = sync.OnceFunc(func() { p.running.Go(p.run) })
	p.stop = sync.OnceFunc(func() { close(p.stopped) })
	return p
}

func (p *pump) run() {
	for {
		select {
		case buffer := <-p.free:
			n, err := p.src.read(buffer)
			p.full <- block{buffer, buffer[:n], err}
			if err != nil && !isGap(err) {
				return
			}
		case <-p.stopped:
			return
		}
	}
}

func (p *pump) read(ctx context.Context, dst []byte) (int, error) {
	p.start()
	if len(p.current.unread) == 0 {
		select {
		case p.current = <-p.full:
		case <-ctx.Done():
			return 0, ctx.Err()
		}
	}
	n := copy(dst[:len(dst)-len(dst)%p.sampleSize], p.current.unread)
	if p.current.unread = p.current.unread[n:]; len(p.current.unread) == 0 {
		p.free <- p.current.buffer
	}
	return n, p.current.err
}
