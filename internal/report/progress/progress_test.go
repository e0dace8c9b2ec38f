package progress

import (
	"fmt"
	"io"
	"strings"
	"testing"
	"time"
)

func TestBarYieldsToOtherOutput(t *testing.T) {
	var screen strings.Builder
	clock := time.Unix(1, 0)
	b := &Bar{screen: &screen, width: func() int { return 38 }, now: func() time.Time { return clock }}
	b.Set("file", 0)
	if screen.Len() > 0 {
		t.Fatalf("drew %q at once, want no bar for quick work", screen.String())
	}
	clock = clock.Add(2 * time.Second)
	b.Set("file", 0.2)
	b.Set("file", 0.3) // too soon
	_, _ = fmt.Fprint(b.Above(&screen), "half a ")
	clock = clock.Add(time.Second)
	b.Set("file", 0.4) // would erase the half line
	_, _ = fmt.Fprint(b.Above(&screen), "line\n")
	b.Clear()
	if want := eraseLine + "file [##--------]  20%, 8s left" + eraseLine + "half a line\n"; screen.String() != want {
		t.Errorf("screen %q, want %q", screen.String(), want)
	}
}

func TestAStoppedTerminalHoldsUpNothing(t *testing.T) {
	terminal, screen := io.Pipe()
	clock := time.Unix(1, 0)
	b := &Bar{screen: screen, width: func() int { return 38 }, now: func() time.Time { return clock }}
	for range 3 {
		b.Set("file", 0.2)
		clock = clock.Add(2 * time.Second)
	}
	b.Clear()

	want := eraseLine + "file [##--------]  20%, 8s left" + eraseLine
	got := make([]byte, len(want))
	if _, err := io.ReadFull(terminal, got); err != nil || string(got) != want {
		t.Errorf("the resumed terminal shows %q, %v; want %q", got, err, want)
	}
}

func TestLineFitsAnyWidth(t *testing.T) {
	for width := 1; width < 120; width++ {
		if line := render("a long label for the work", 1.5, time.Hour, width); len(line) >= width {
			t.Errorf("%q does not fit %d columns", line, width)
		}
	}
}

func TestNoBarOffATerminal(t *testing.T) {
	var screen strings.Builder
	b := New(&screen)
	b.Set("file", 0.5)
	_, _ = fmt.Fprint(b.Above(&screen), "text")
	b.Clear()
	if screen.String() != "text" {
		t.Errorf("screen %q, want only the text", screen.String())
	}
}
