// Package progress draws a progress bar on a terminal, below whatever else is written there.
package progress

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"
)

// interval is the least time between two drawings, and the time before the first:
// quick work shows no bar at all.
const interval = 200 * time.Millisecond

const patience = 500 * time.Millisecond

const eraseLine = "\r\x1b[K"

// A Bar is safe for concurrent use. A nil *Bar draws nothing.
type Bar struct {
	screen io.Writer
	width  func() int
	now    func() time.Time

	mu           sync.Mutex
	label        string
	began, drawn time.Time
	visible      bool
	midLine      bool
}

// IsTerminal reports whether w is a terminal.
func IsTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	return ok && term.IsTerminal(int(f.Fd()))
}

// New returns a bar on screen, or nil if that is not a terminal that can redraw a line.
func New(screen io.Writer) *Bar {
	if !IsTerminal(screen) || os.Getenv("TERM") == "dumb" {
		return nil
	}
	fd := int(screen.(*os.File).Fd())
	if !enableEscapes(fd) {
		return nil
	}
	return &Bar{screen: screen, now: time.Now, width: func() int {
		if columns, _, err := term.GetSize(fd); err == nil && columns > 0 {
			return columns
		}
		return 80
	}}
}

// Set shows that a share of some work, from 0 to 1, is done. A new label starts new work.
func (b *Bar) Set(label string, share float64) {
	if b == nil || !b.mu.TryLock() { // a stopped terminal must not hold up the work
		return
	}
	now := b.now()
	if label != b.label || b.began.IsZero() {
		b.label, b.began, b.drawn = label, now, now
	}
	if now.Sub(b.drawn) < interval || b.midLine {
		b.mu.Unlock()
		return
	}
	b.drawn, b.visible = now, true
	b.draw(render(label, share, now.Sub(b.began), b.width()))
}

// draw writes a line in the background, and then gives up the lock.
func (b *Bar) draw(line string) {
	go func() {
		defer b.mu.Unlock()
		_, _ = io.WriteString(b.screen, eraseLine+line)
	}()
}

// render returns a line of fewer than width characters.
func render(label string, share float64, elapsed time.Duration, width int) string {
	share = min(max(share, 0), 1)
	tail := fmt.Sprintf(" %3.0f%%", 100*share)
	if share > 0.001 {
		tail += fmt.Sprintf(", %s left", time.Duration(float64(elapsed)*(1-share)/share).Round(time.Second))
	}
	cells := min(max(width-len(label)-24, 0), 40)
	filled := int(share * float64(cells))
	line := []rune(label + " [" + strings.Repeat("#", filled) + strings.Repeat("-", cells-filled) + "]" + tail)
	return string(line[:min(len(line), width-1)])
}

// Clear takes the bar off the screen until the next Set. It waits only a moment for a
// terminal that is stopped.
func (b *Bar) Clear() {
	if b == nil {
		return
	}
	erased := make(chan struct{})
	go func() {
		defer close(erased)
		b.mu.Lock()
		defer b.mu.Unlock()
		b.erase()
	}()
	select {
	case <-erased:
	case <-time.After(patience):
	}
}

func (b *Bar) erase() {
	if b.visible {
		b.visible = false
		_, _ = io.WriteString(b.screen, eraseLine)
	}
}

// Above returns a writer to w that first clears the bar, for output to the same terminal.
func (b *Bar) Above(w io.Writer) io.Writer {
	if b == nil {
		return w
	}
	return above{b, w}
}

type above struct {
	bar *Bar
	w   io.Writer
}

func (a above) Write(p []byte) (int, error) {
	a.bar.mu.Lock()
	defer a.bar.mu.Unlock()
	a.bar.erase()
	if len(p) > 0 {
		a.bar.midLine = p[len(p)-1] != '\n'
	}
	return a.w.Write(p)
}
