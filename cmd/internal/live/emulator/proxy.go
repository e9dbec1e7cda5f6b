//go:build linux && !portable

package emulator

import (
	"crypto/rand"
	"runtime/debug"
	"time"

	"github.com/knee-tcp/knee/cmd/internal/foreign"
	"github.com/knee-tcp/knee/cmd/internal/live/proxy"
	"github.com/knee-tcp/knee/cmd/internal/run/scenario"
	"github.com/knee-tcp/knee/internal/packetio"
	"github.com/knee-tcp/knee/stack/ack"
	"github.com/knee-tcp/knee/stack/tcp"
)

// proxyWeight is how much more of the read budget a packet takes if it must pass through four hosts.
const proxyWeight = 2

// A Proxy asks that the TCP connections between a Pair's devices cross on knee's TCP.
// It runs on the engine's own thread, which spares each packet two devices and a wake-up.
type Proxy struct {
	CC, Ack string // Ack may be empty
	ECN     bool
	// Measure adds the connections to the updates.
	Measure bool
	Linger  time.Duration // as in package relay
}

// StartProxy must come after the devices are attached, and before Begin.
func (p Process) StartProxy(settings Proxy) error { return p.Send(order{Proxy: &settings}) }

func (v *server) startProxy(settings *Proxy) (err error) {
	s := v.scenario
	config := proxy.Config{
		Names: [2]string{s.Hosts[0].Name, s.Hosts[1].Name}, TCP: tcp.Config{SyncOption: true, ECN: settings.ECN},
		MTU: s.MTU, Offload: v.ports[0].device.Offload(), PathBytes: pathBytes(s), Epoch: time.Duration(time.Now().UnixNano()),
		Measure: settings.Measure, Linger: settings.Linger, ToKernel: v.toKernel, ToLink: v.toLink,
	}
	rand.Read(config.Seed[:])
	v.files = foreign.Session{RealTime: true, Seed: s.Seed, OnFailure: func() { v.end = 0 }}
	if config.TCP.CC, err = v.files.Parse(settings.CC); err != nil {
		return err
	}
	if settings.Ack != "" {
		if config.TCP.Ack, err = ack.Parse(settings.Ack); err != nil {
			return err
		}
	}
	// Most of the heap is buffers, which cost a collection almost nothing.
	debug.SetGCPercent(3)
	v.proxy = proxy.New(config)
	return nil
}

// pathBytes returns the most that a Pair's link holds in either direction.
func pathBytes(s *scenario.Scenario) int {
	// A timetable may raise a rate, and a link without one goes as fast as the machine.
	const leastRate, unlimitedRate = 100e6, 2.5e9
	link := s.Links[0]
	rate := max(link.Forward.Rate(), link.Reverse.Rate(), leastRate)
	if link.Forward.Rate() == 0 || link.Reverse.Rate() == 0 {
		rate = unlimitedRate
	}
	forwardPackets, forwardBytes, _ := link.Forward.Limit(link.Reverse) // the network has accepted both
	reversePackets, reverseBytes, _ := link.Reverse.Limit(link.Forward)
	queued := float64(max(forwardPackets, reversePackets))*float64(s.MTU) + float64(max(forwardBytes, reverseBytes))
	return int(min(rate/8*(link.Forward.Delay()+link.Reverse.Delay()).Seconds()+queued, 1<<30))
}

func (e *engine) toKernel(_ time.Duration, node int, p *tcp.Packet) {
	meta := packetio.Meta{SegmentSize: p.SegmentSize, PartialChecksum: p.PartialChecksum}
	if e.byNode[node].device.WritePacket(meta, p.Header, p.Payload...) != nil {
		e.health.Drops++
	}
}

func (e *engine) toLink(now time.Duration, node int, p *tcp.Packet) {
	packet := e.network.NewPacket(len(p.Header) + p.PayloadLen)
	n := copy(packet.Data, p.Header)
	for _, piece := range p.Payload {
		n += copy(packet.Data[n:], piece)
	}
	e.send(now, 0, node, packet)
}

// advanceProxy runs the hosts, and returns the time of the last advance. On a
// short link their data and then its ACKs are due at once, and go before more is read.
func (e *engine) advanceProxy(now time.Duration) time.Duration {
	const mostPasses = 3
	for pass := 0; ; pass++ {
		e.proxy.Advance(e.waiter.Now())
		if pass == mostPasses || e.network.Deadline() > e.waiter.Now() {
			return now
		}
		now = e.advance()
	}
}

// closeProxy adds the connections' last samples to an update, and what qualifies them.
func (e *engine) closeProxy(last *Update) {
	last.Report.Last.Watched, last.Owed = e.proxy.Sample(e.end, true), e.proxy.Owed()+e.proxy.Lost()
	if e.proxy.Squeezed() {
		last.Warnings = append(last.Warnings, "the connections filled the memory for their buffers, which narrowed their windows")
	}
	e.proxy.Close(e.waiter.Now())
}
