package link

import (
	"slices"
	"testing"

	"pgregory.net/rapid"

	"rxd/internal/testkit/testenv"
	"rxd/internal/testkit/vectest"
)

func TestGatherAndSliceTakeEachSlot(t *testing.T) {
	vectest.EachPath(func() {
		testenv.Property(t, func(t *rapid.T) {
			soft := rapid.SliceOfN(rapid.Int8(), 1, 100).Draw(t, "soft")
			slots := rapid.SliceOfN(rapid.Int32Range(0, int32(len(soft)-1)), 0, 60).Draw(t, "slots")
			// Each has a guard cell at its end.
			gathered, sliced := make([]int8, len(slots)+1), make([]byte, len(slots)/8+1)
			wantGathered, wantSliced := slices.Clone(gathered), slices.Clone(sliced)
			for i, slot := range slots {
				if wantGathered[i] = soft[slot]; soft[slot] >= 0 && i < len(slots)&^7 {
					wantSliced[i/8] |= 1 << (i % 8)
				}
			}
			Gather(gathered, soft, slots)
			Slice(sliced[:len(slots)/8], soft, slots)
			if !slices.Equal(gathered, wantGathered) || !slices.Equal(sliced, wantSliced) {
				t.Fatalf("got %v and %x, want %v and %x", gathered, sliced, wantGathered, wantSliced)
			}
		})
	})
}

func TestASlotOutsideTheSoftBitsPanics(t *testing.T) {
	panics := func(f func()) (did bool) {
		defer func() { did = recover() != nil }()
		f()
		return false
	}
	vectest.EachPath(func() {
		for _, outside := range []int32{-1, 20} {
			soft, slots := make([]int8, 20, 40), make([]int32, 16)
			slots[11] = outside
			if !panics(func() { Gather(make([]int8, 16), soft, slots) }) || !panics(func() { Slice(make([]byte, 2), soft, slots) }) {
				t.Errorf("slot %d was read", outside)
			}
		}
	})
}
