package dialect

import (
	"fmt"
	"slices"
	"strings"

	"github.com/knee-tcp/knee/internal/base/units"
)

// A setting is one of netem's words with what follows it. Knee's words include
// netem's, so their values are left for it to check.
type setting struct {
	name   string
	values []string
}

var netemNames = map[string]string{
	"limit": "limit", "delay": "delay", "latency": "delay", "distribution": "distribution", "loss": "loss", "drop": "loss", "ecn": "ecn",
	"corrupt": "corrupt", "duplicate": "duplicate", "reorder": "reorder", "gap": "gap", "rate": "rate", "slot": "slot", "seed": "seed",
}

func splitSettings(args []string) (settings []setting) {
	for i, word := range args {
		name, last := netemNames[strings.ToLower(word)], len(settings)-1
		switch {
		case strings.EqualFold(word, "at"):
			return append(settings, setting{word, args[i+1:]}) // knee's timetable
		case last >= 0 && (name == "" && !startsKneeWord(word) || name == "distribution" && strings.EqualFold(args[i-1], "slot")):
			settings[last].values = append(settings[last].values, word)
		case name == "":
			settings = append(settings, setting{name: word})
		default:
			settings = append(settings, setting{name: name})
		}
	}
	return settings
}

// startsKneeWord knows the words of knee's own that may follow netem's.
func startsKneeWord(word string) bool {
	return slices.Contains([]string{"aqm", "trace", "ordered", "unordered"}, strings.ToLower(word))
}

func (c *chain) setting(name string) *setting {
	if i := slices.IndexFunc(c.netem, func(s setting) bool { return s.name == name }); i >= 0 {
		return &c.netem[i]
	}
	return nil
}

func (c *chain) addNetem(n *node) error {
	if err := checkKnown(n.args...); err != nil {
		return fmt.Errorf("netem: %w", err)
	}
	var limit []string
	settings := splitSettings(joinUnits(n.args))
	for _, s := range settings {
		if s.name == "rate" && len(s.values) > 0 && isNumber(s.values[0]) {
			s.values[0] += "bit"
		}
		c.noteNetem(s, n)
		switch earlier := c.setting(s.name); {
		case s.name == "limit" && limit == nil && len(s.values) == 1:
			limit = s.values
		case earlier == nil || !c.hasNetem:
			c.netem = append(c.netem, s)
		case s.name != "delay" || !earlier.addDelay(s):
			c.lacks("two netems that both have a %s", s.name)
		}
	}
	c.hasNetem = true
	c.setQueue("netem", strings.Join(limit, ""), limit != nil, discipline{})
	return nil
}

// addDelay adds a second netem's delay, if at most one of the two has jitter.
func (s *setting) addDelay(other setting) bool {
	if len(s.values) == 0 || len(other.values) == 0 || len(s.values) > 1 && len(other.values) > 1 {
		return false
	}
	first, err := units.ParseDuration(s.values[0])
	second, otherErr := units.ParseDuration(other.values[0])
	if err != nil || otherErr != nil {
		return false
	}
	s.values = slices.Concat([]string{units.DurationText(first + second)}, s.values[1:], other.values[1:])
	return true
}

func (c *chain) noteNetem(s setting, n *node) {
	values := s.values
	if len(values) > 0 && strings.EqualFold(values[0], "random") {
		values = values[1:]
	}
	isGiven := func(i int) bool {
		if i >= len(values) {
			return false
		}
		number, _, err := units.Split(values[i])
		return err == nil && number > 0
	}
	switch s.name {
	case "delay":
		c.differs("Netem's limit also counts the packets in the delay, so it can cap the rate. Knee's counts only those that wait for the link.")
		if isGiven(1) && n.printedByTC {
			c.notice("tc does not show the jitter's distribution, so knee takes it to be uniform")
		}
		if isGiven(2) {
			c.differs("Netem's correlation narrows the jitter. Knee's leaves its distribution as it is.")
		}
	case "loss", "corrupt", "duplicate", "reorder":
		if isGiven(0) && isGiven(1) {
			c.differs("Netem's correlation changes how often %s happens, and makes a rare event far rarer. Knee's keeps the mean.", s.name)
		}
	case "slot":
		c.differs("In Linux a slot's wait counts against the limit, and jitter may reorder packets before it. In knee only what the slots cannot carry queues, and order is kept.")
	}
}
