package emu

import (
	"time"

	"github.com/knee-tcp/knee/algo"
)

func init() {
	Register(AQM{
		Name: "drophead",
		Help: "first in, first out; drops the oldest packets when full",
		New:  func(algo.Args) Discipline { return new(dropHead) },
	})
}

type dropHead struct{ dropTail }

func (d *dropHead) Enqueue(_ time.Duration, p *Packet) {
	d.fifo.Push(p)
	for d.queue.Overfull() {
		d.queue.Drop(d.fifo.Pop(), DropOverflow)
	}
}
