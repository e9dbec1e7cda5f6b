package result

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// fill adds rows to several tracks in turn, with columns that appear late, and events of which some come late.
func fill(s *Series) {
	random := rand.New(rand.NewPCG(1, 2))
	for i := range 3 {
		s.Flows = append(s.Flows, s.NewTrack(fmt.Sprint("flow", i), "reno"))
	}
	for i := range 20_000 {
		track := s.Flows[random.IntN(len(s.Flows))]
		track.AddRow(float64(i) / 10)
		for range random.IntN(5) {
			track.Set(fmt.Sprint("c", random.IntN(1+i/1000)), random.NormFloat64())
		}
		s.AddEvent(Event{Time: float64(i/4 - random.IntN(2)), Flow: track.Name, Kind: "loss", Seq: int64(i)})
	}
	slices.SortStableFunc(s.Events, func(a, b Event) int { return int(a.Time - b.Time) })
}

func wantSameFiles(t *testing.T, got, want *Series) {
	t.Helper()
	for i, f := range want.files() {
		var wanted, written bytes.Buffer
		if f.write(&wanted) != nil || got.files()[i].write(&written) != nil || !bytes.Equal(wanted.Bytes(), written.Bytes()) {
			t.Errorf("%s has %d bytes, which differ from the %d wanted", f.name, written.Len(), wanted.Len())
		}
	}
}

func TestSpooledSeriesWriteTheSameFilesAndLeaveNoOther(t *testing.T) {
	dir := t.TempDir()
	held, r := new(Series), &Result{Version: Version, Mode: ModeSim, Series: SpooledSeries(dir)}
	defer r.Series.Close()
	fill(held)
	fill(&r.Series)
	if left, _ := os.ReadDir(dir); len(left) > 0 || r.Series.spool.size < 100*pageSize {
		t.Errorf("the spool has %d bytes, and the folder %v", r.Series.spool.size, left)
	}
	wantSameFiles(t, &r.Series, held)

	if err := r.Write(dir); err != nil {
		t.Fatal(err)
	}
	plain, err := Read(dir)
	if err != nil {
		t.Fatal(err)
	}
	spooled, err := ReadSpooled(dir)
	if err != nil {
		t.Fatal(err)
	}
	defer spooled.Series.Close()
	wantSameFiles(t, &spooled.Series, &plain.Series)
}

func TestLostRowsGiveNoResult(t *testing.T) {
	dir := t.TempDir()
	unwritable, unreadable := SpooledSeries(filepath.Join(dir, "missing")), SpooledSeries(dir)
	fill(&unwritable)
	fill(&unreadable)
	unreadable.Close()
	for _, series := range []Series{unwritable, unreadable} {
		err := (&Result{Version: Version, Mode: ModeSim, Series: series}).Write(dir)
		if left, _ := os.ReadDir(dir); err == nil || !strings.Contains(err.Error(), "temporary file") || len(left) > 0 {
			t.Errorf("got %v, and the files %v", err, left)
		}
	}
}
