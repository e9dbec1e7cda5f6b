package tun

import (
	"errors"
	"io"
	"os"
	"sync"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// BufferSize is the size of buffer that reads need: Linux truncates a packet
// silently when given less.
const BufferSize = offloadHeaderLen + maxPacket

// A blockingRead carries ReadPacket's state across the poller's callback without allocating.
type blockingRead struct {
	sync.Mutex
	conn    syscall.RawConn
	attempt func(fd uintptr) (done bool)
	buf     []byte
	n       int
	errno   syscall.Errno
}

// A vectorWrite is WritePacket's scratch space.
type vectorWrite struct {
	sync.Mutex
	header [offloadHeaderLen]byte
	parts  []unix.Iovec
}

var errDetached = errors.New("tun: a detached device cannot block; use TryReadPacket")

// ReadPacket waits for a packet and returns it as a part of buf, which must
// hold BufferSize bytes. After Close the error is os.ErrClosed.
func (d *Device) ReadPacket(buf []byte) ([]byte, Meta, error) {
	if len(buf) < BufferSize {
		return nil, Meta{}, io.ErrShortBuffer
	}
	r := &d.reader
	r.Lock()
	defer r.Unlock()
	if r.conn == nil {
		return nil, Meta{}, errDetached
	}
	r.buf = buf
	err := r.conn.Read(r.attempt)
	r.buf = nil
	switch {
	case err != nil:
		return nil, Meta{}, d.waitError(err)
	case r.errno != 0:
		return nil, Meta{}, d.pathError("read", r.errno)
	}
	packet, meta := d.decode(buf[:r.n])
	return packet, meta, nil
}

func (d *Device) attemptRead(fd uintptr) bool {
	r := &d.reader
	r.n, r.errno = rawRead(fd, r.buf)
	return r.errno != unix.EAGAIN
}

// waitError replaces the poller's private error for a closed file.
func (d *Device) waitError(err error) error {
	d.life.RLock()
	defer d.life.RUnlock()
	switch {
	case d.fd < 0:
		return os.ErrClosed
	case d.file == nil:
		return errDetached
	}
	return err
}

// SetReadDeadline makes ReadPacket fail with os.ErrDeadlineExceeded from t on.
// The zero time means no deadline.
func (d *Device) SetReadDeadline(t time.Time) error {
	d.life.RLock()
	file := d.file
	d.life.RUnlock()
	if file == nil {
		return d.waitError(nil)
	}
	return file.SetReadDeadline(t)
}

// TryReadPacket is ReadPacket without the wait: if no packet is ready it
// returns a nil packet and a nil error.
func (d *Device) TryReadPacket(buf []byte) ([]byte, Meta, error) {
	if len(buf) < BufferSize {
		return nil, Meta{}, io.ErrShortBuffer
	}
	d.life.RLock()
	if d.fd < 0 {
		d.life.RUnlock()
		return nil, Meta{}, os.ErrClosed
	}
	n, errno := rawRead(uintptr(d.fd), buf)
	d.life.RUnlock()
	switch errno {
	case 0:
		packet, meta := d.decode(buf[:n])
		return packet, meta, nil
	case unix.EAGAIN:
		return nil, Meta{}, nil
	}
	return nil, Meta{}, d.pathError("read", errno)
}

// rawRead bypasses the scheduler, which is safe because the descriptor never blocks.
func rawRead(fd uintptr, buf []byte) (int, syscall.Errno) {
	n, _, errno := unix.RawSyscall(unix.SYS_READ, fd, uintptr(unsafe.Pointer(&buf[0])), uintptr(len(buf)))
	return int(n), errno
}

// WritePacket hands the kernel one packet, given in pieces, and never blocks.
// Unless meta is zero, header must hold the whole IP and transport headers and
// the device must have offload.
func (d *Device) WritePacket(meta Meta, header []byte, payload ...[]byte) error {
	w := &d.writer
	w.Lock()
	defer w.Unlock()
	w.parts = w.parts[:0]
	offloadHeader, err := d.appendOffloadHeader(w.header[:0], meta, header)
	if err != nil {
		return err
	}
	w.add(offloadHeader)
	w.add(header)
	for _, part := range payload {
		w.add(part)
	}

	d.life.RLock()
	defer d.life.RUnlock()
	if d.fd < 0 {
		return os.ErrClosed
	}
	parts := unsafe.Pointer(unsafe.SliceData(w.parts))
	_, _, errno := unix.RawSyscall(unix.SYS_WRITEV, uintptr(d.fd), uintptr(parts), uintptr(len(w.parts)))
	if errno != 0 {
		return d.pathError("write", errno)
	}
	return nil
}

func (w *vectorWrite) add(part []byte) {
	if len(part) > 0 {
		vector := unix.Iovec{Base: &part[0]}
		vector.SetLen(len(part))
		w.parts = append(w.parts, vector)
	}
}

func (d *Device) pathError(op string, errno syscall.Errno) error {
	return &os.PathError{Op: op, Path: d.name, Err: errno}
}
