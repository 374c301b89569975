package main

import (
	"os"
	"runtime"
	"runtime/debug"
)

// primeHeap suits the memory manager to a short run, in which page faults and early collections
// would otherwise take a third of our time.
func primeHeap() {
	if os.Getenv("GOGC") != "" {
		return
	}
	useHugePages()
	// The first collection waits for a heap of 48 MiB; the later ones are as usual.
	usual := debug.SetGCPercent(1200)
	runtime.AddCleanup(new([64]byte), func(percent int) { debug.SetGCPercent(percent) }, usual)
}
