// Command tun2socks sends the TCP connections and DNS queries for some addresses
// through a SOCKS5 proxy, which must lie outside them. Run it as root:
//
//	tun2socks 127.0.0.1:1080 203.0.113.0/24 2001:db8::/32
package main

import (
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"log"
	"net"
	"net/netip"
	"os"
	"sync"
	"time"

	"golang.org/x/net/proxy"

	"github.com/knee-tcp/knee/stack"
	"github.com/knee-tcp/knee/tun"
)

func main() {
	if len(os.Args) < 3 {
		log.Fatal("usage: tun2socks PROXY_HOST:PORT PREFIX...")
	}
	socks := must(proxy.SOCKS5("tcp", os.Args[1], nil, proxy.Direct))
	device := must(tun.Open(tun.Config{Offload: true}))
	for _, address := range []string{"198.18.0.1/32", "fd00:198:18::1/128"} {
		check(device.AddAddress(netip.MustParsePrefix(address)))
	}
	for _, prefix := range os.Args[2:] {
		check(device.AddRoute(must(netip.ParsePrefix(prefix))))
	}
	s := must(stack.New(device, stack.Config{Transparent: true}))
	requests, flows := must(s.Forward(0)), must(s.ForwardUDP(0))
	fmt.Println("forwarding from", device.Name())
	go func() {
		for {
			go answerDNS(must(flows.Accept()), socks)
		}
	}()
	for {
		go relay(must(requests.Next()), socks)
	}
}

// relay dials onward before it answers the SYN, so the client learns of a failure from its own connect.
func relay(request *stack.Request, socks proxy.Dialer) {
	onward, err := socks.Dial("tcp", request.Destination().String())
	if err != nil {
		log.Print(err)
		request.Refuse(err)
		return
	}
	defer onward.Close()
	client, err := request.Accept(context.Background(), nil)
	if err != nil {
		return
	}
	defer client.Close()
	var up sync.WaitGroup
	up.Go(func() { pass(onward.(*net.TCPConn), client) })
	pass(client, onward.(*net.TCPConn))
	up.Wait()
}

type stream interface {
	net.Conn
	CloseWrite() error
	SetLinger(sec int) error
}

// pass copies one direction. It passes its end on as a FIN, and a failure as a reset.
func pass(to, from stream) {
	if _, err := io.Copy(to, from); err == nil && to.CloseWrite() == nil {
		return
	}
	for _, c := range []stream{to, from} {
		_ = c.SetLinger(0) // the other direction may have closed it
		c.Close()
	}
}

// answerDNS asks each query again over TCP (RFC 1035 section 4.2.2), until the flow is idle. Other UDP is dropped.
func answerDNS(flow *stack.UDPConn, socks proxy.Dialer) {
	defer flow.Close()
	if flow.LocalAddr().(*net.UDPAddr).Port != 53 {
		return
	}
	server, err := socks.Dial("tcp", flow.LocalAddr().String())
	if err != nil {
		log.Print(err)
		return
	}
	defer server.Close()
	go passAnswers(flow, server)
	query := make([]byte, 4096)
	for flow.SetReadDeadline(time.Now().Add(10*time.Second)) == nil {
		n, err := flow.Read(query)
		if err != nil {
			return
		}
		length := binary.BigEndian.AppendUint16(nil, uint16(n))
		if _, err := server.Write(append(length, query[:n]...)); err != nil {
			return
		}
	}
}

// passAnswers sends each of the server's messages, without the length before it, as a datagram.
func passAnswers(flow *stack.UDPConn, server net.Conn) {
	defer flow.Close()
	var length uint16
	for binary.Read(server, binary.BigEndian, &length) == nil {
		answer := make([]byte, length)
		if _, err := io.ReadFull(server, answer); err != nil {
			return
		}
		_, _ = flow.Write(answer) // if it is lost, the client asks again
	}
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

func must[T any](value T, err error) T {
	check(err)
	return value
}
