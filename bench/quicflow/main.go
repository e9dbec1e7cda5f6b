// Command quicflow sends one stream over quic-go, for the command flow in examples/quic.yaml.
//
//	quicflow receive HOST:PORT
//	quicflow send HOST:PORT [BYTES]
//
// Without BYTES the stream has no end. The receiver prints what it got when the stream ends or it is stopped.
package main

import (
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"log"
	"math"
	"os"
	"os/signal"
	"strconv"
	"syscall"
	"time"

	"github.com/quic-go/quic-go"
)

const (
	protocol = "quicflow"
	// window is far above any path's needs, so that congestion control alone sets the rate.
	window = 64 << 20
)

func main() {
	log.SetFlags(0)
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	err := run(ctx, os.Args[1:])
	failed := err != nil && ctx.Err() == nil
	stop()
	if failed {
		log.Fatal("quicflow: ", err)
	}
}

func run(ctx context.Context, args []string) error {
	switch {
	case len(args) == 2 && args[0] == "receive":
		return receive(ctx, args[1])
	case len(args) == 2 && args[0] == "send":
		return send(ctx, args[1], math.MaxInt64)
	case len(args) == 3 && args[0] == "send":
		size, err := strconv.ParseUint(args[2], 10, 63)
		if err != nil {
			return err
		}
		return send(ctx, args[1], int64(size))
	}
	return errors.New("want receive HOST:PORT, or send HOST:PORT [BYTES]")
}

func receive(ctx context.Context, address string) error {
	certificate, err := newCertificate()
	if err != nil {
		return err
	}
	listener, err := quic.ListenAddr(address, &tls.Config{Certificates: []tls.Certificate{certificate}, NextProtos: []string{protocol}},
		&quic.Config{
			InitialStreamReceiveWindow: window, MaxStreamReceiveWindow: window,
			InitialConnectionReceiveWindow: window, MaxConnectionReceiveWindow: window,
		})
	if err != nil {
		return err
	}
	defer listener.Close()
	conn, err := listener.Accept(ctx)
	if err != nil {
		return err
	}
	defer closeWith(ctx, conn)()
	stream, err := conn.AcceptStream(ctx)
	if err != nil {
		return err
	}
	start := time.Now()
	n, err := io.Copy(io.Discard, stream)
	fmt.Printf("received %d bytes in %.3f s\n", n, time.Since(start).Seconds())
	if peerHungUp(err) {
		return nil // the sender was stopped
	} else if err != nil {
		return err
	}
	stream.Close() // tells the sender that all has come
	<-conn.Context().Done()
	return nil
}

func send(ctx context.Context, address string, size int64) error {
	// The receiver's certificate is made on the spot, and all that it guards is zeros.
	conn, err := quic.DialAddr(ctx, address, &tls.Config{InsecureSkipVerify: true, NextProtos: []string{protocol}}, nil)
	if err != nil {
		return err
	}
	defer closeWith(ctx, conn)()
	stream, err := conn.OpenStreamSync(ctx)
	if err != nil {
		return err
	}
	if _, err = io.CopyN(stream, zeros{}, size); err == nil {
		stream.Close()
		_, err = io.Copy(io.Discard, stream)
	}
	if peerHungUp(err) && size == math.MaxInt64 {
		return nil // the receiver was stopped
	}
	return err
}

func peerHungUp(err error) bool {
	closed, ok := errors.AsType[*quic.ApplicationError](err)
	return ok && closed.ErrorCode == 0
}

// closeWith closes conn when ctx ends, or when the function that it returns is called.
func closeWith(ctx context.Context, conn *quic.Conn) func() {
	hangUp := func() { _ = conn.CloseWithError(0, "") }
	context.AfterFunc(ctx, hangUp)
	return hangUp
}

type zeros struct{}

func (zeros) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}

func newCertificate() (tls.Certificate, error) {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	if err != nil {
		return tls.Certificate{}, err
	}
	template := &x509.Certificate{NotAfter: time.Now().AddDate(1, 0, 0)}
	der, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: private}, err
}
