package tcp

import "time"

// Splice moves data that from has received into c's send buffer, as Read and Write
// would, until there is no more data or no more room. The two may be of different
// hosts, which must carry real payload. The error is that of the Read or the Write.
//
// It may overfill the send buffer by up to 16 KiB. It copies each byte once at most:
// if all that from receives goes to c, and nothing else does, most is not copied at all.
func (c *Conn) Splice(now time.Duration, from *Conn) (int, error) {
	r, s := &from.rcv, &c.snd
	if r.unread() == 0 {
		return 0, from.readError()
	}
	n, err := c.admit(now, r.unread())
	if n == 0 {
		return 0, err
	}
	// Half a chunk left behind would take as much memory as a whole one.
	restOfChunk := int(-(r.read + int64(n)) & (chunkSize - 1))
	n = min(n+restOfChunk, r.unread())
	for source, target, end := r.read, s.end, r.read+int64(n); source < end; {
		piece := r.buffer.piece(source, end)
		if len(piece) == chunkSize && target%chunkSize == 0 {
			// An exchange leaves each host with as many chunks as it had.
			full, empty := r.buffer.slot(source), s.buffer.reserve(&c.host.memory, target, target)
			*full, *empty = *empty, *full
		} else {
			s.buffer.store(&c.host.memory, target, target, piece)
		}
		source, target = source+int64(len(piece)), target+int64(len(piece))
	}
	c.extend(now, n)
	from.consume(now, n)
	return n, nil
}
