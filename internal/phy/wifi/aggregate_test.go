package wifi

import (
	"bytes"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"rxd/internal/testkit/testenv"
	"rxd/pipeline/burst"
)

// One wrong byte in each of any subframes costs those subframes alone.
func TestSplitAggregateResynchronises(t *testing.T) {
	testenv.Property(t, func(t *rapid.T) {
		var psdu []byte
		var want []burst.Part
		damaged := 0
		for range rapid.IntRange(1, 8).Draw(t, "subframes") {
			for range rapid.IntRange(0, 2).Draw(t, "padding") {
				psdu = appendSubframe(psdu, nil)
			}
			mpdu := withFCS(rapid.SliceOfN(rapid.Byte(), 10, 60).Draw(t, "body"))
			psdu = appendSubframe(psdu, mpdu)
			if rapid.Bool().Draw(t, "intact") {
				want = append(want, burst.Part{Start: len(psdu) - len(mpdu), End: len(psdu), OK: true})
				continue
			}
			psdu[len(psdu)-rapid.IntRange(1, len(mpdu)+4).Draw(t, "at")] ^= rapid.ByteRange(1, 255).Draw(t, "error")
			damaged++
		}
		parts := splitAggregate(nil, psdu)
		if good := slices.DeleteFunc(slices.Clone(parts), func(p burst.Part) bool { return !p.OK }); !slices.Equal(good, want) {
			t.Fatalf("got %v, want %v", good, want)
		}
		if failed := len(parts) - len(want); (failed > 0) != (damaged > 0) {
			t.Fatalf("%d failed parts for %d damaged subframes", failed, damaged)
		}
	})
}

func TestAChanceDelimiterHidesNothing(t *testing.T) {
	mpdu := withFCS(bytes.Repeat([]byte{7}, 96))
	psdu := appendSubframe(nil, make([]byte, 150))[:20] // its length reaches into the second MPDU
	psdu = appendSubframe(appendSubframe(psdu, mpdu), mpdu)
	want := []burst.Part{{Start: 4, End: 20}, {Start: 24, End: 124, OK: true}, {Start: 128, End: 228, OK: true}}
	if got := splitAggregate(nil, psdu); !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func FuzzSplitAggregate(f *testing.F) {
	f.Add(appendSubframe(appendSubframe(nil, withFCS([]byte("ten bytes."))), []byte("x")))
	f.Fuzz(func(t *testing.T, psdu []byte) {
		end := 0
		for _, p := range splitAggregate(nil, psdu) {
			if p.Start < end || p.End <= p.Start || p.End > len(psdu) || p.OK && !hasFCS(psdu[p.Start:p.End]) {
				t.Fatalf("part %+v after byte %d of %d", p, end, len(psdu))
			}
			end = p.End
		}
	})
}
