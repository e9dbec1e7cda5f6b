package result

import (
	"encoding/binary"
	"io"
	"iter"
	"math"
	"slices"
)

// A Track is the rows of one flow or link. Every column is as long as Time,
// with NaN where there was nothing to measure.
//
// In a track of a spooled Series, Time and the columns' Values stay empty. Points reads either kind.
type Track struct {
	Name    string
	CC      string // empty where no controller is involved
	Time    []float64
	Columns []Column

	spooled *spooledRows
}

// A Column is one quantity over time.
type Column struct {
	Name   string
	Values []float64
}

// Has reports whether there is a column of that name. The track may be nil.
func (t *Track) Has(name string) bool { return t != nil && t.index(name) >= 0 }

// Column returns the Values of the named column, or nil. The track may be nil.
func (t *Track) Column(name string) []float64 {
	if !t.Has(name) {
		return nil
	}
	return t.Columns[t.index(name)].Values
}

func (t *Track) index(name string) int {
	return slices.IndexFunc(t.Columns, func(c Column) bool { return c.Name == name })
}

// AddRow starts a row with every value missing.
func (t *Track) AddRow(seconds float64) {
	if t.spooled != nil {
		t.spooled.add(seconds)
		return
	}
	t.Time = append(t.Time, seconds)
	for i := range t.Columns {
		t.Columns[i].Values = append(t.Columns[i].Values, math.NaN())
	}
}

// Set gives a value to the last row, adding the column if it is new.
func (t *Track) Set(name string, value float64) {
	i := t.index(name)
	if i < 0 {
		i = len(t.Columns)
		t.Columns = append(t.Columns, Column{name, slices.Repeat([]float64{math.NaN()}, len(t.Time))})
	}
	if t.spooled != nil {
		t.spooled.last.set(i, value)
	} else {
		t.Columns[i].Values[len(t.Time)-1] = value
	}
}

// Points yields each row's time with its value in the named column, if there is one. The track may be nil.
func (t *Track) Points(name string) iter.Seq2[float64, float64] {
	return func(yield func(float64, float64) bool) {
		if !t.Has(name) {
			return
		}
		column := t.index(name)
		for r := range t.rows {
			if !yield(r.time(), r.value(column)) {
				return
			}
		}
	}
}

// Times yields each row's time. The track may be nil.
func (t *Track) Times(yield func(float64) bool) {
	if t != nil {
		t.rows(func(r row) bool { return yield(r.time()) })
	}
}

// rows yields each row, which is valid until the next.
func (t *Track) rows(yield func(row) bool) {
	if t.spooled != nil {
		t.spooled.all(yield)
		return
	}
	var r row
	for i, seconds := range t.Time {
		r.begin(seconds)
		for column, c := range t.Columns {
			r.set(column, c.Values[i])
		}
		if !yield(r) {
			return
		}
	}
}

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
