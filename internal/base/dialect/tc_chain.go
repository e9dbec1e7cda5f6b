package dialect

// A device's qdiscs, from the root down, become one direction of a link.

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/knee-tcp/knee/internal/base/units"
)

// DeviceRate is the rate that knee assumes, in bits per second, where it needs one and none is given.
const DeviceRate = 1e9

// deviceQueue is the length of Linux's queues unless they are given one.
const deviceQueue = 1000

// A chain gathers the words of one direction. Knee's link has one queue, where
// Linux has one in each qdisc: the chain keeps that in which the backlog would form.
type chain struct {
	*Translation
	policer, shaper []string
	peakRate        float64
	deviceRate      float64 // as RED was told it
	netem           []setting
	hasNetem        bool

	limit      string
	aqm        discipline
	limitOwner string // the kind of qdisc, if the text gave it a limit
}

func (r *tcReader) translate(d *device) ([]string, error) {
	c := &chain{Translation: r.Translation}
	for _, n := range d.policers {
		if err := c.addPolicer(n); err != nil {
			return nil, n.locate(err)
		}
	}
	unread := slices.Clone(d.qdiscs)
	if len(d.classes) > 0 && !slices.ContainsFunc(unread, func(n *node) bool { return n.id.major == d.classes[0].id.major }) {
		unread = append(unread, &node{command: command{line: d.classes[0].line}, kind: d.classes[0].kind, id: handle{major: d.classes[0].id.major}})
	}
	// The top is the root, or else a qdisc whose parent the text leaves out.
	for n := takeNode(&unread, d, func(n *node) bool { return !hasParentIn(unread, n) }); n != nil; {
		below, err := c.add(d, n)
		if err != nil {
			return nil, err
		}
		n = takeNode(&unread, d, func(child *node) bool {
			return child.parent.major == below.major && below.major != "" && (below.minor == "" || child.parent == below)
		})
	}
	if len(unread) > 0 {
		c.lacks("qdiscs side by side, such as the %s under %s", unread[0].kind, unread[0].parent)
	}
	return c.words(), nil
}

func hasParentIn(nodes []*node, child *node) bool {
	return child.parent.major != "" && slices.ContainsFunc(nodes, func(n *node) bool { return n != child && n.id.major == child.parent.major })
}

// takeNode removes and returns a node that fits: the one that the device's filter aims at, or else the first.
func takeNode(nodes *[]*node, d *device, fits func(*node) bool) *node {
	i := slices.IndexFunc(*nodes, func(n *node) bool { return fits(n) && n.parent == d.target })
	if i < 0 {
		if i = slices.IndexFunc(*nodes, fits); i < 0 {
			return nil
		}
	}
	n := (*nodes)[i]
	*nodes = slices.Delete(*nodes, i, i+1)
	return n
}

// add reads a qdisc, and returns the parent of the next.
func (c *chain) add(d *device, n *node) (below handle, err error) {
	if n.kind == "htb" {
		return c.addHTB(d, n)
	}
	if len(d.classes) > 0 && d.classes[0].id.major == n.id.major && !d.classes[0].printedByTC {
		c.lacks("the classes of %s", n.kind)
	}
	switch n.kind {
	case "netem":
		err = c.addNetem(n)
	case "tbf":
		err = c.addTBF(n)
	default:
		err = c.addQueue(n)
	}
	return handle{major: n.id.major}, n.locate(err)
}

// setQueue makes a qdisc the one that holds the backlog.
func (c *chain) setQueue(kind, limit string, given bool, aqm discipline) {
	if c.limitOwner != "" && c.shaper != nil && kind != "tbf" && kind != "htb" {
		c.notice("the queue is that of %s, as in Linux, where a qdisc below %s makes its limit or latency count for nothing", kind, c.limitOwner)
	} else if c.limitOwner != "" {
		c.differs("Linux also applies the limit of %s. Knee's link has one queue, and takes that of %s.", c.limitOwner, kind)
	}
	if c.limit, c.aqm, c.limitOwner = limit, aqm, ""; given {
		c.limitOwner = kind
	}
}

func (c *chain) words() []string {
	words := slices.Concat(c.policer, c.shaper)
	netemRate := c.setting("rate")
	switch {
	case c.peakRate > 0 && netemRate != nil:
		c.lacks("a peakrate beside netem's rate")
	case c.peakRate > 0:
		words = append(words, "rate", units.RateText(c.peakRate))
	case c.aqm.name != "" && c.shaper == nil && netemRate == nil:
		rate := cmp.Or(c.deviceRate, DeviceRate)
		c.notice("%s needs the device's rate, which the text does not set, so knee assumes %s; for another, write rate 10mbit aqm %[1]s",
			c.aqm.name, units.FormatRate(rate))
		words = append(words, "rate", units.RateText(rate))
	}
	if c.shaper != nil || netemRate != nil {
		c.differs("On an Ethernet device, Linux's rates and sizes count 14 bytes of header in each packet. Knee's count from the IP header, unless 14 follows the rate.")
	}
	if delay := c.setting("delay"); delay != nil && len(delay.values) > 1 && len(words) > 0 && netemRate == nil {
		words = append(words, "unordered") // netem keeps order only if it has a rate of its own
	}
	if c.limit != "" {
		words = append(words, "limit", c.limit)
	}
	words = append(words, c.aqm.words()...)
	for _, s := range c.netem { // last, since it may end in a timetable
		words = append(append(words, s.name), s.values...)
	}
	return words
}

func (c *chain) setShaper(kind string, words []string) {
	if c.shaper != nil {
		c.lacks("a %s below another shaper", kind)
	}
	c.shaper = words
}

// bucketWords also reads the options that say what a packet costs.
func (c *chain) bucketWords(name string, rate float64, burst int64, o *options) []string {
	words := []string{name, "rate", units.RateText(rate)}
	overhead := strconv.Itoa(get(o, "overhead", 0, func(text string) (int, error) { return parseInteger(strings.TrimSuffix(text, "b")) }))
	switch layer := strings.ToLower(o.values["linklayer"]); {
	case layer == "atm" || layer == "adsl":
		words = append(words, overhead, "48", "5")
	case layer != "" && layer != "ethernet":
		o.failf("linklayer is ethernet, atm or adsl, not %.40q", layer)
	case overhead != "0":
		words = append(words, overhead)
	}
	if mpu := get(o, "mpu", 0, parseTCSize); mpu > 0 {
		c.differs("Linux charges at least %d bytes for a packet (mpu). Knee charges its size.", mpu)
	}
	if burst < 1514 && o.owner != "htb class" {
		c.differs("Linux drops every packet that is larger than the burst of %d bytes. In knee, one packet always fits.", burst)
	}
	return append(words, "burst", units.SizeText(burst))
}

func (c *chain) addTBF(n *node) error {
	o := parseOptions("tbf", n.args, "rate burst|buffer|maxburst latency|lat limit peakrate mtu|minburst mpu overhead linklayer", "")
	o.require("rate", "burst")
	rate, burst, latency := get(o, "rate", 1, parseTCRate), get(o, "burst", 1, parseTCSize), get(o, "latency", 0, units.ParseDuration)
	limit, peakBurst := rate/8*latency.Seconds()+float64(burst), get(o, "mtu", 0, parseTCSize)
	if c.peakRate = get(o, "peakrate", 0, parseTCRate); c.peakRate > 0 {
		limit = min(limit, c.peakRate/8*latency.Seconds()+float64(peakBurst))
		c.differs("Linux's peakrate is a second bucket, of mtu bytes. Knee's is the rate of the line.")
	}
	if o.has("limit") && o.has("latency") && !n.printedByTC {
		o.failf("limit and latency both set the queue's size, which tc refuses too; keep one")
	}
	size := units.SizeText(get(o, "limit", int64(math.Round(min(limit, units.MaxSize))), parseTCSize))
	given := o.has("limit") || o.has("latency")
	if !given {
		size = ""
		c.notice("tbf has neither limit nor latency, which tc would refuse; its queue holds %d packets", deviceQueue)
	}
	c.setQueue("tbf", size, given, discipline{})
	c.setShaper("tbf", c.bucketWords("tbf", rate, burst, o))
	return o.err
}

// htbBurst is what tc gives a class by default, on a kernel with precise timers.
const htbBurst = 1600

// addHTB reads the classes from a leaf up to the root, and returns the leaf.
func (c *chain) addHTB(d *device, n *node) (handle, error) {
	o := parseOptions("htb", n.args, "default r2q direct_qlen direct_packets_stat ver", "offload")
	if o.err != nil {
		return handle{}, n.locate(o.err)
	}
	if i := slices.IndexFunc(d.classes, func(class *node) bool { return class.kind != "htb" }); i >= 0 {
		return handle{}, d.classes[i].locate(fmt.Errorf("a class of htb cannot be of the kind %.40q", d.classes[i].kind))
	}
	leaves := slices.DeleteFunc(slices.Clone(d.classes), func(class *node) bool {
		return slices.ContainsFunc(d.classes, func(other *node) bool { return other.parent == class.id })
	})
	if len(leaves) == 0 {
		return handle{}, n.locate(fmt.Errorf("htb has no class to give it a rate; paste that line too, as in tc class add dev eth0 parent %s: classid %[1]s:1 htb rate 10mbit", cmp.Or(n.id.major, "1")))
	}
	wanted := cmp.Or(d.target, handle{n.id.major, parseHandle(o.values["default"]).major})
	chosen := slices.IndexFunc(leaves, func(class *node) bool { return class.id == wanted })
	leaf := leaves[max(chosen, 0)]
	if len(leaves) > 1 {
		c.lacks("a tree of classes")
	} else if chosen < 0 && n.name != "" {
		c.notice("neither htb's default nor a filter sends packets to class %s, so Linux would not shape them; knee sends all through it", leaf.id)
	}
	rate, burst, options, err := classRate(d.classes, leaf, len(d.classes))
	if err != nil {
		return handle{}, err
	}
	c.differs("Linux's htb may overdraw its bucket by a packet. Knee's tbf waits for the tokens first.")
	c.setQueue("htb", "", false, discipline{})
	c.setShaper("htb", c.bucketWords("tbf", rate, burst, options))
	return leaf.id, leaf.locate(options.err)
}

// classRate returns what a class can send when it is alone: its own rate, or up to its ceiling from those above it.
func classRate(classes []*node, class *node, depth int) (rate float64, burst int64, o *options, err error) {
	o = parseOptions("htb class", class.args, "rate ceil burst|buffer|maxburst cburst|cbuffer|cmaxburst prio quantum mtu mpu overhead linklayer level", "")
	o.require("rate")
	rate, burst = get(o, "rate", 1, parseTCRate), get(o, "burst", htbBurst, parseTCSize)
	ceiling, ceilingBurst := get(o, "ceil", rate, parseTCRate), get(o, "cburst", htbBurst, parseTCSize)
	if i := slices.IndexFunc(classes, func(n *node) bool { return n.id == class.parent }); i >= 0 && depth > 0 {
		lent, lentBurst, _, err := classRate(classes, classes[i], depth-1)
		if err != nil {
			return 0, 0, nil, err
		}
		if lent > rate {
			rate, burst = lent, lentBurst
		}
	}
	if ceiling < rate || ceiling == rate && ceilingBurst < burst {
		rate, burst = ceiling, ceilingBurst
	}
	return rate, burst, o, class.locate(o.err)
}

// parseTCRate also takes a bare number, for bits a second.
func parseTCRate(text string) (float64, error) {
	if isNumber(text) {
		text += "bit"
	}
	return units.ParseRate(text)
}

// parseTCSize passes over the size of a cell in tc's tables, as in 5kb/8. Kernels no longer use them.
func parseTCSize(text string) (int64, error) {
	text, _, _ = strings.Cut(text, "/")
	return units.ParseBurst(text)
}
