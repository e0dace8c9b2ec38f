package iqfile

import (
	"fmt"
	"sync"
)

// A warner reports a fault that does not stop the work. A nil warner is silent.
type warner func(string)

func (w warner) printf(format string, args ...any) {
	if w != nil {
		w(fmt.Sprintf(format, args...))
	}
}

// about returns a warner that puts name ahead of each message.
func (w warner) about(name string) warner {
	if w == nil {
		return nil
	}
	return func(message string) { w(name + ": " + message) }
}

// A warnGate passes warnings on until it is shut.
type warnGate struct {
	to     warner
	mu     sync.Mutex
	closed bool
}

func (g *warnGate) warner() warner {
	if g.to == nil {
		return nil
	}
	return func(message string) {
		g.mu.Lock()
		defer g.mu.Unlock()
		if !g.closed {
			g.to(message)
		}
	}
}

// shut returns once no warning is on its way.
func (g *warnGate) shut() {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.closed = true
}
