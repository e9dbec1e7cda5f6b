package timer

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestQueueFiresInOrderOfTimeThenOfSetting(t *testing.T) {
	type setting struct {
		id int
		at time.Duration
	}
	rapid.Check(t, func(t *rapid.T) {
		var q Queue
		var want, got []setting
		timers := make([]Timer, 40)
		for range rapid.IntRange(0, 200).Draw(t, "settings") {
			s := setting{rapid.IntRange(0, len(timers)-1).Draw(t, "id"), time.Duration(rapid.IntRange(-3, 20).Draw(t, "at"))}
			timers[s.id].Fire = func(now time.Duration) { got = append(got, setting{s.id, now}) }
			want = slices.DeleteFunc(want, func(old setting) bool { return old.id == s.id })
			if s.at < 0 {
				q.Set(&timers[s.id], Never)
			} else {
				q.Set(&timers[s.id], s.at)
				want = append(want, s)
			}
		}
		for q.Deadline() != Never && !q.FireNext(q.Deadline()-1) {
			q.FireNext(q.Deadline())
		}
		slices.SortStableFunc(want, func(a, b setting) int { return cmp.Compare(a.at, b.at) })
		if !slices.Equal(got, want) {
			t.Fatalf("fired %v; want %v", got, want)
		}
	})
}
