package tcp

import (
	"errors"
	"net/netip"
	"syscall"
	"testing"

	"github.com/knee-tcp/knee/internal/base/wire"
)

func TestBadDatagramsMakeNoFlow(t *testing.T) {
	for name, test := range map[string]struct {
		body []byte
		want HostStats
	}{
		"good":            {[]byte{0, 1, 0, 7, 0, 9, 0, 0, 'x'}, HostStats{BufferBytes: chunkSize}},
		"length too long": {[]byte{0, 1, 0, 7, 0, 10, 0, 0, 'x'}, HostStats{Malformed: 1}},
		"length zero":     {[]byte{0, 1, 0, 7, 0, 0, 0, 0, 'x'}, HostStats{Malformed: 1}},
		"from port zero":  {[]byte{0, 0, 0, 7, 0, 9, 0, 0, 'x'}, HostStats{DatagramsDropped: 1}},
	} {
		h := newPath(t, 1, [2]HostConfig{}).hosts[0]
		f := must(h.ForwardUDP(0, nil))
		h.Input(0, Incoming{Data: buildPacket(addrs4[1], addrs4[0], wire.ProtoUDP, 0, test.body, wire.UDPChecksumOffset)})
		if u := f.Accept(); h.Stats() != test.want || (u != nil) != (name == "good") {
			t.Errorf("%s: socket %v, after %+v", name, u, h.Stats())
		}
	}
}

func TestDatagramsAllocateNothing(t *testing.T) {
	h, at := NewHost(HostConfig{Addr4: addrs4[0]}), netip.AddrPortFrom(addrs4[0], 7)
	reader, writer := must(h.ListenUDP(at)), must(h.DialUDP(netip.AddrPort{}, at))
	const burst, size = 50, 1200
	exchange := func() {
		for range burst {
			must(0, writer.Send(0, streamBytes[:size], netip.AddrPort{}))
		}
		h.Advance(0)
		for range burst {
			if n, _, err := reader.Receive(readScratch[:]); n != size {
				t.Fatalf("received %d bytes, with error %v", n, err)
			}
		}
	}
	exchange() // the loopback has two queues to grow
	if allocations := testing.AllocsPerRun(10, exchange); allocations != 0 {
		t.Errorf("%v allocations for %d datagrams", allocations, burst)
	}
}

func TestAClosedPortRefusesADatagramThatCameInFragments(t *testing.T) {
	for _, addr := range []netip.Addr{netip.MustParseAddr("127.0.0.1"), netip.IPv6Loopback()} {
		h := NewHost(HostConfig{})
		u := must(h.DialUDP(netip.AddrPort{}, netip.AddrPortFrom(addr, 9)))
		must(0, u.Send(0, streamBytes[:4000], netip.AddrPort{}))
		h.Advance(0) // the fragments arrive
		h.Advance(0) // and then the answer
		if _, _, err := u.Receive(nil); !errors.Is(err, syscall.ECONNREFUSED) {
			t.Errorf("%v: the error is %v, want a refusal", addr, err)
		}
	}
}
