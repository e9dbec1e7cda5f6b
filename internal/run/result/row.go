package result

import (
	"encoding/binary"
	"io"
	"math"
	"slices"
)

// A row is a time and then the values of the columns that its track had by then, each in eight bytes.
type row []byte

const cellSize = 8

func (r row) cell(i int) float64 {
	return math.Float64frombits(binary.LittleEndian.Uint64(r[i*cellSize:]))
}
func (r row) time() float64 { return r.cell(0) }
func (r row) columns() int  { return len(r)/cellSize - 1 }

func (r row) value(column int) float64 {
	if column >= r.columns() {
		return math.NaN()
	}
	return r.cell(1 + column)
}

func (r *row) begin(seconds float64) {
	*r = binary.LittleEndian.AppendUint64((*r)[:0], math.Float64bits(seconds))
}

func (r *row) set(column int, value float64) {
	for column >= r.columns() {
		*r = binary.LittleEndian.AppendUint64(*r, math.Float64bits(math.NaN()))
	}
	binary.LittleEndian.PutUint64((*r)[(1+column)*cellSize:], math.Float64bits(value))
}

// spooledRows has each row in a stream, after its length. The last is apart, since it may still be filled.
type spooledRows struct {
	stream stream
	last   row
}

func (s *spooledRows) add(seconds float64) {
	if s.last != nil {
		var length [4]byte
		binary.LittleEndian.PutUint32(length[:], uint32(len(s.last)))
		_, _ = s.stream.Write(length[:]) // the spool keeps the error
		_, _ = s.stream.Write(s.last)
	}
	s.last.begin(seconds)
}

// all stops early if the spool has failed.
func (s *spooledRows) all(yield func(row) bool) {
	in := &streamReader{left: s.stream}
	var length [4]byte
	var r row
	for {
		if _, err := io.ReadFull(in, length[:]); err != nil {
			break
		}
		n := int(binary.LittleEndian.Uint32(length[:]))
		r = slices.Grow(r[:0], n)[:n]
		if _, err := io.ReadFull(in, r); err != nil || !yield(r) {
			return
		}
	}
	if s.last != nil {
		yield(s.last)
	}
}
