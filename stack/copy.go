package stack

import (
	"errors"
	"io"
	"sync"
	"time"

	"github.com/knee-tcp/knee/stack/tcp"
)

const smallCopy, largeCopy = 32 << 10, 256 << 10

var smallBuffers, largeBuffers = bufferPool(smallCopy), bufferPool(largeCopy)

func bufferPool(size int) *sync.Pool {
	return &sync.Pool{New: func() any { return new(make([]byte, size)) }}
}

// WriteTo implements io.WriterTo. It holds no buffer while it waits for data,
// and to io.Discard it copies nothing.
func (c *Conn) WriteTo(w io.Writer) (total int64, err error) {
	for err == nil {
		var n int
		if w == io.Discard {
			n, err = c.receive(func(now time.Duration) (int, error) { return c.core.Discard(now, tcp.MaxBuffer) })
		} else {
			n, err = c.copyOnce(w)
		}
		total += int64(n)
	}
	if err == io.EOF { //nolint:errorlint // only the stream's own end is a success
		return total, nil
	}
	return total, err
}

// copyOnce waits for data, and writes what has come.
func (c *Conn) copyOnce(w io.Writer) (int, error) {
	pool, buf := smallBuffers, (*[]byte)(nil)
	n, err := c.receive(func(now time.Duration) (int, error) {
		unread := c.core.Unread()
		if unread == 0 {
			return c.core.Discard(now, 0) // only to learn of an error or the end
		}
		if unread > smallCopy {
			pool = largeBuffers
		}
		buf = pool.Get().(*[]byte)
		return c.core.Read(now, *buf)
	})
	if err != nil {
		return 0, err
	}
	defer pool.Put(buf)
	written, err := w.Write((*buf)[:n])
	if written < n && err == nil || errors.Is(err, io.EOF) {
		err = io.ErrShortWrite
	}
	return written, err
}
