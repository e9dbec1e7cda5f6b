package tcp

import (
	"fmt"
	"slices"
	"strings"
)

// Recovery is a way to find and repair losses. RACK and SACK fall back to
// NewReno with a peer that does not permit SACK; the others do not offer it.
type Recovery uint8

// The recovery algorithms, newest first.
const (
	RACK    Recovery = iota // RFC 8985, with tail loss probes, PRR and undo
	SACK                    // RFC 6675
	NewReno                 // RFC 6582
	Reno                    // RFC 5681 fast recovery, which any new ACK ends
	Tahoe                   // fast retransmit, then slow start
)

// ByteCounting is a rule for how much growth an ACK earns.
type ByteCounting uint8

// The byte-counting rules.
const (
	CountBytes ByteCounting = iota // all the data it acknowledges
	CountAcks                      // one segment, however much it acknowledges
	ABC                            // RFC 3465: the data, but two segments at most in slow start
	ScaledABC                      // as ABC, but slow start counts half of the second segment
)

// RTTSource is a way to time round trips for congestion control.
type RTTSource uint8

// The RTT sources. The last two are faulty, and serve to show the faults.
const (
	RTTInternal RTTSource = iota // the newest segment acknowledged, by our own clock
	RTTOldest                    // the oldest, which includes the delayed ACK's wait
	RTTEcho                      // the timestamp that the peer echoes
)

// TSO is a way to group segments into large sends. It shapes traffic in the
// same way whether or not the device does the splitting.
type TSO uint8

// The TSO behaviours.
const (
	TSOAuto    TSO = iota // about 1 ms of data, deferred 1 ms at most
	TSOOff                // each segment by itself
	TSOGreedy             // wait without limit for 64 KB of window
	TSOBounded            // wait 5 ms at most for 64 KB of window
)

var (
	recoveryNames     = []string{"rack", "sack", "newreno", "reno", "tahoe"}
	byteCountingNames = []string{"bytes", "acks", "abc", "sabc"}
	rttSourceNames    = []string{"internal", "oldest", "echo"}
	tsoNames          = []string{"auto", "off", "greedy", "bounded"}
)

func (r Recovery) String() string     { return nameOf(r, recoveryNames) }
func (b ByteCounting) String() string { return nameOf(b, byteCountingNames) }
func (s RTTSource) String() string    { return nameOf(s, rttSourceNames) }
func (t TSO) String() string          { return nameOf(t, tsoNames) }

// MarshalText returns the name.
func (r Recovery) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// MarshalText returns the name.
func (b ByteCounting) MarshalText() ([]byte, error) { return []byte(b.String()), nil }

// MarshalText returns the name.
func (s RTTSource) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// MarshalText returns the name.
func (t TSO) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// UnmarshalText reads rack, sack, newreno, reno or tahoe.
func (r *Recovery) UnmarshalText(text []byte) error { return parseName(r, text, recoveryNames) }

// UnmarshalText reads bytes, acks, abc or sabc.
func (b *ByteCounting) UnmarshalText(text []byte) error { return parseName(b, text, byteCountingNames) }

// UnmarshalText reads internal, oldest or echo.
func (s *RTTSource) UnmarshalText(text []byte) error { return parseName(s, text, rttSourceNames) }

// UnmarshalText reads auto, off, greedy or bounded.
func (t *TSO) UnmarshalText(text []byte) error { return parseName(t, text, tsoNames) }

func nameOf[T ~uint8](value T, names []string) string {
	if int(value) < len(names) {
		return names[value]
	}
	return fmt.Sprint(uint8(value))
}

func parseName[T ~uint8](value *T, text []byte, names []string) error {
	at := slices.Index(names, strings.ToLower(strings.TrimSpace(string(text))))
	if at < 0 {
		return fmt.Errorf("%q is not one of %s", text, strings.Join(names, ", "))
	}
	*value = T(at)
	return nil
}
