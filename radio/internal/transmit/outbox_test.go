package transmit

import (
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestOutboxKeepsZerosOutOfBursts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o := newOutbox(8, 2)
		next := func(want string) {
			t.Helper()
			buf := []byte("????")
			if o.Fill(buf); strings.ReplaceAll(string(buf), "\x00", ".") != want {
				t.Fatalf("sent %q, want %q", buf, want)
			}
		}
		o.put([]byte("abcdef"))
		next("....") // the writer is still at work
		if n := o.put([]byte("ghij")); n != 2 {
			t.Fatalf("took %d bytes, want 2", n)
		}
		next("abcd")
		o.put([]byte("ij"))
		next("efgh")
		next("ij..")
		o.put([]byte("kl"))
		next("....")
		time.Sleep(patience)
		next("kl..")
		o.put([]byte("mn"))
		o.end()
		next("mn..")
		next("....")
		if got, want := o.Progress(), (State{Buffers: 8, Tail: 1, starved: 2}); got != want {
			t.Errorf("%+v, want %+v", got, want)
		}
	})
}

func TestOnlyAPauseWithinABurstCounts(t *testing.T) {
	for samples, want := range map[string]int{"abcd": 1, "\x00\x00cd": 0, "ab\x00\x00": 0} {
		synctest.Test(t, func(t *testing.T) {
			o := newOutbox(8, 2)
			o.put([]byte(samples[:2]))
			time.Sleep(patience)
			o.Fill(make([]byte, 4))
			o.put([]byte(samples[2:]))
			if got := o.Progress().starved; got != want {
				t.Errorf("a pause in the middle of %q counts %d times, want %d", samples, got, want)
			}
		})
	}
}

func TestAwaitHoldsBackAPartFilledBuffer(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		o, start := newOutbox(6, 2), time.Now()
		o.put([]byte("abcdef"))
		for _, want := range []time.Duration{0, patience} {
			if !o.Await(4) || time.Since(start) != want {
				t.Errorf("a buffer was due after %v, want %v", time.Since(start), want)
			}
			o.Fill(make([]byte, 4))
		}
		if o.end(); o.Await(4) {
			t.Error("samples are due after the last")
		}
	})
}
