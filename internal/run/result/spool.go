package result

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
)

// A page of a spool holds part of one stream, and then the place of that stream's next page.
const (
	pageSize    = 8 << 10
	pagePayload = pageSize - 8
)

// A spool keeps any number of growing streams in one file. The file has no
// name, so it goes with the process however that ends. The first error sticks.
type spool struct {
	dirs []string // the file is made in the first that takes it, once it is needed
	file *os.File
	size int64
	err  error
}

func (s *spool) fail(err error) {
	if s.err == nil && err != nil {
		s.err = fmt.Errorf("keeping the time series in a temporary file: %w", err)
	}
}

func (s *spool) reservePage() int64 {
	s.size += pageSize
	return s.size - pageSize
}

func (s *spool) writePage(page []byte, at int64) {
	if s.file == nil && s.err == nil {
		s.fail(s.create())
	}
	if s.err == nil {
		_, err := s.file.WriteAt(page, at)
		s.fail(err)
	}
}

func (s *spool) create() (errs error) {
	for _, dir := range s.dirs {
		file, err := os.CreateTemp(dir, ".knee-series-")
		if err == nil {
			s.file = file
			return os.Remove(file.Name())
		}
		errs = errors.Join(errs, err)
	}
	return errs
}

// A stream is bytes in a spool, of which only the unfinished last page is in memory.
type stream struct {
	spool       *spool
	pages       int
	first, next int64
	tail        []byte
}

// Write leaves errors to the spool.
func (s *stream) Write(data []byte) (int, error) {
	for rest := data; len(rest) > 0; {
		n := min(len(rest), pagePayload-len(s.tail))
		s.tail, rest = append(s.tail, rest[:n]...), rest[n:]
		if len(s.tail) == pagePayload {
			s.turnPage()
		}
	}
	return len(data), nil
}

func (s *stream) turnPage() {
	at := s.next
	if s.pages == 0 {
		at = s.spool.reservePage()
		s.first = at
	}
	s.pages++
	s.next = s.spool.reservePage()
	page := binary.LittleEndian.AppendUint64(s.tail, uint64(s.next))
	s.spool.writePage(page, at)
	s.tail = page[:0]
}

// A streamReader reads a stream from its start. The stream must not grow meanwhile.
type streamReader struct {
	left   stream // what has not been loaded
	unread []byte
	page   [pageSize]byte
}

func (r *streamReader) Read(to []byte) (int, error) {
	if len(r.unread) == 0 {
		if err := r.load(); err != nil {
			return 0, err
		}
	}
	n := copy(to, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}

func (r *streamReader) load() error {
	switch s := &r.left; {
	case s.spool.err != nil:
		return s.spool.err
	case s.pages > 0:
		if _, err := s.spool.file.ReadAt(r.page[:], s.first); err != nil {
			s.spool.fail(err)
			return s.spool.err
		}
		s.pages--
		r.unread, s.first = r.page[:pagePayload], int64(binary.LittleEndian.Uint64(r.page[pagePayload:]))
	case len(s.tail) > 0:
		r.unread, s.tail = s.tail, nil
	default:
		return io.EOF
	}
	return nil
}
