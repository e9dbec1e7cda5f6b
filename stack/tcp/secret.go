package tcp

import (
	"crypto/sha256"
	"encoding/binary"
)

// The purposes that secret serves, kept apart so that one reveals nothing of another.
const (
	secretTable = iota
	secretSequence
	secretCookie
	secretPort
	secretController
)

// secret is a keyed pseudo-random function of a connection's name (RFC 9293 section 3.4.1).
func (h *Host) secret(purpose byte, id connID, extra uint64) uint64 {
	var message [77]byte
	*(*[32]byte)(message[:]) = h.cfg.Seed
	*(*[16]byte)(message[32:]) = id.remote.As16()
	binary.BigEndian.PutUint32(message[48:], uint32(id.localPort)<<16|uint32(id.remotePort))
	binary.BigEndian.PutUint64(message[52:], extra)
	message[60] = purpose
	length := 61 // the seed already stands for the host's first addresses
	if id.local.IsValid() && id.local != h.cfg.Addr4 && id.local != h.cfg.Addr6 {
		*(*[16]byte)(message[length:]) = id.local.As16()
		length = len(message)
	}
	sum := sha256.Sum256(message[:length])
	return binary.BigEndian.Uint64(sum[:])
}
