package app

import (
	"runtime"
	"runtime/debug"

	"golang.org/x/sys/unix"
)

// prepareHeap asks for huge pages under the memory that the tables and buffers will take.
// In a virtual machine, touching that memory 4 kB at a time costs as much as receiving ten
// million samples. The block is freed untouched, and the next allocations reuse it.
func prepareHeap() {
	const size = 12 << 20
	defer debug.SetGCPercent(debug.SetGCPercent(-1))
	_ = unix.Madvise(make([]byte, size), unix.MADV_HUGEPAGE) // only a hint
	runtime.GC()
}
