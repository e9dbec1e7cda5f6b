package result

import (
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
