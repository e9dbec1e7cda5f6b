package iperf3

import (
	"math"
	"time"
)

const (
	// reorderWindow is how far behind the highest number a datagram may be, and still be told from a copy.
	reorderWindow = 1 << 16
	// maxDatagrams keeps sums of a peer's numbers from overflowing.
	maxDatagrams = 1 << 44
)

// A meter measures the datagrams of one stream, which are numbered from 1. As
// in iperf3, one is lost while it is missing and a later one has come.
type meter struct {
	highest, arrived, late int64
	bytes                  int64
	// last is the highest number that belongs to the test.
	last int64
	seen [reorderWindow / 64]uint64

	transit time.Duration // of the latest arrival, with the offset between the clocks
	jitter  float64       // seconds
}

func (m *meter) add(number int64, size int, transit time.Duration) {
	if number < 1 || number > maxDatagrams {
		return
	}
	isLate := number < m.highest
	m.advance(min(number, m.last))
	word, bit := m.place(number)
	if number > m.last || number <= m.highest-reorderWindow || *word&bit != 0 {
		return
	}
	*word |= bit
	if m.arrived > 0 { // RFC 3550 section 6.4.1
		m.jitter += (math.Abs((transit - m.transit).Seconds()) - m.jitter) / 16
	}
	if isLate {
		m.late++
	}
	m.arrived, m.bytes, m.transit = m.arrived+1, m.bytes+int64(size), transit
}

// advance moves the window up to a number, if that is the highest.
func (m *meter) advance(number int64) {
	if number-m.highest >= reorderWindow {
		m.highest = number
		clear(m.seen[:])
	}
	for m.highest < number {
		m.highest++
		word, bit := m.place(m.highest)
		*word &^= bit
	}
}

func (m *meter) place(number int64) (word *uint64, bit uint64) {
	return &m.seen[number%reorderWindow/64], 1 << (number % 64)
}

// widen returns the number nearest to the highest that ends in these 32 bits.
func (m *meter) widen(low uint32) int64 { return m.highest + int64(int32(low-uint32(m.highest))) }

func (m *meter) tally() tally {
	return tally{bytes: m.bytes, packets: m.highest, lost: m.highest - m.arrived, late: m.late}
}
