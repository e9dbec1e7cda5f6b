package collect

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/knee-tcp/knee/exporter"
	"github.com/knee-tcp/knee/internal/run/result"
	"github.com/knee-tcp/knee/internal/run/scenario"
	"github.com/knee-tcp/knee/internal/run/workload"
)

// maxTransfers bounds the flows of a result, since a shell or a relay may run for weeks.
const maxTransfers = 100_000

// remote stands for the controller or ACK policy of an end on another machine.
const remote = "remote"

// Transfers is a Collector for flows that no scenario lists: the directions of
// other programs' connections. It is not safe for concurrent use.
type Transfers struct {
	series bool
	at     time.Duration

	open    map[int]*transfer
	shown   []*transfer // those that are open, or ended a moment ago
	retired workload.Counters
	kept    []*transfer
	uses    map[string]int // of each name

	leftOut, seriesRows int
}

type transfer struct {
	row
	last workload.TransferSample
	kept bool
}

// NewTransfers returns a collector, which keeps time series if asked.
func NewTransfers(series bool) *Transfers {
	return &Transfers{series: series, open: make(map[int]*transfer), uses: make(map[string]int)}
}

// Add takes what changed in the period that ends at the given time.
func (c *Transfers) Add(at time.Duration, samples []workload.TransferSample) {
	for _, t := range c.open {
		t.before, t.delay = t.total, workload.Average{}
		if t.sender != nil {
			t.sender.Forward.Queues, t.sender.Reverse.Queues = workload.Average{}, workload.Average{}
		}
	}
	for i := range samples {
		s := &samples[i]
		t := c.open[s.ID]
		if t == nil {
			t = c.begin(s)
		}
		t.last, t.total, t.sender, t.delay = *s, s.Counters, s.Sender, s.Delay
		t.ccGauges, t.ackGauges = s.CCGauges, s.AckGauges
	}
	for id, t := range c.open {
		if c.series && t.kept && at > c.at && c.seriesRows <= maxRows {
			c.seriesRows++
			t.addRow(c.at, at)
		}
		if t.last.Over {
			t.ended = time.Now()
			delete(c.open, id)
		}
	}
	c.at = at
	c.shown = slices.DeleteFunc(c.shown, c.retire)
}

func (c *Transfers) begin(s *workload.TransferSample) *transfer {
	t := &transfer{row: row{name: s.Route.Name, flow: &scenario.Flow{Type: scenario.Bulk}}, kept: len(c.kept) < maxTransfers}
	// Ports are used again, and a flow's name must be its own.
	use := c.uses[t.name] + 1
	if t.kept {
		c.kept, c.uses[t.name] = append(c.kept, t), use
	} else {
		c.leftOut++
		use = maxTransfers + c.leftOut
	}
	if use > 1 {
		t.name += fmt.Sprintf("#%d", use)
	}
	c.open[s.ID], c.shown = t, append(c.shown, t)
	return t
}

// retire takes a flow out of the metrics, and into their totals, once a scrape has had time to see its end.
func (c *Transfers) retire(t *transfer) bool {
	if t.ended.IsZero() || time.Since(t.ended) < exporter.DefaultLinger {
		return false
	}
	c.retired.Add(&t.total)
	return true
}

func (t *transfer) addRow(from, to time.Duration) {
	if t.track == nil {
		t.track = &result.Track{Name: t.name, CC: cmp.Or(t.last.CC, remote)}
	}
	t.track.AddRow(seconds(to))
	t.track.Set("goodput_bps", rate(t.total.BytesReceived-t.before.BytesReceived, to-from))
	t.track.Set("bytes_received", float64(t.total.BytesReceived))
	if t.last.CC != "" {
		setBulk(t.track, &t.row)
	}
}

// AddTo puts the flows in a snapshot.
func (c *Transfers) AddTo(snapshot *exporter.Snapshot) {
	snapshot.Retired = exportCounters(&c.retired)
	for _, t := range c.shown {
		snapshot.Flows = append(snapshot.Flows, t.export(cmp.Or(t.last.CC, remote), cmp.Or(t.last.Ack, remote)))
	}
}
