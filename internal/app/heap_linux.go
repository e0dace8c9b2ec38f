package app

import (
	"runtime"
	"runtime/debug"
	"sync"

	"golang.org/x/sys/unix"
)

// prepareHeap asks for huge pages under the memory that the tables and buffers will take.
// In a virtual machine, touching that memory 4 kB at a time costs as much as receiving ten
// million samples. The block is freed untouched, and the next allocations reuse it.
// No garbage is collected until they have filled it.
var prepareHeap = sync.OnceFunc(func() {
	const (
		size = 12 << 20
		// The heap may grow to 4 MB times this percentage before its first collection.
		startPercent = 100 * size / (4 << 20)
	)
	percent := debug.SetGCPercent(-1)
	_ = unix.Madvise(make([]byte, size), unix.MADV_HUGEPAGE) // only a hint
	runtime.GC()
	debug.SetGCPercent(startPercent)
	runtime.AddCleanup(new(*int), func(percent int) { debug.SetGCPercent(percent) }, percent)
})
