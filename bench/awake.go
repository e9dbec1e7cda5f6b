package main

import (
	"runtime"
	"sync/atomic"

	"golang.org/x/sys/unix"
)

// keepAwake spins on each processor, at a priority that gives way at once to anything else.
// A virtual processor that goes to sleep can take milliseconds to wake.
func keepAwake() (stop func()) {
	var allowed unix.CPUSet
	check(unix.SchedGetaffinity(0, &allowed))
	var stopped atomic.Bool
	for cpu := 0; allowed.Count() > 0; cpu++ {
		if !allowed.IsSet(cpu) {
			continue
		}
		allowed.Clear(cpu)
		go func() {
			runtime.LockOSThread() // and never unlock, so that the thread's settings end with it
			var own unix.CPUSet
			own.Set(cpu)
			check(unix.SchedSetaffinity(0, &own))
			check(unix.SchedSetAttr(0, &unix.SchedAttr{Policy: unix.SCHED_IDLE}, 0))
			for !stopped.Load() {
				_, _, _ = unix.Syscall(unix.SYS_SCHED_YIELD, 0, 0, 0)
			}
		}()
	}
	return func() { stopped.Store(true) }
}
