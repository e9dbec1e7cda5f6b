package tcp

// State is a connection's place in the state machine of RFC 9293 section 3.3.2.
type State uint8

// The states of a connection.
const (
	StateClosed State = iota
	StateSynSent
	StateSynReceived
	StateEstablished
	StateCloseWait
	StateFinWait1
	StateClosing
	StateLastAck
	StateFinWait2
	StateTimeWait
)

var stateNames = []string{
	"CLOSED", "SYN-SENT", "SYN-RECEIVED", "ESTABLISHED", "CLOSE-WAIT",
	"FIN-WAIT-1", "CLOSING", "LAST-ACK", "FIN-WAIT-2", "TIME-WAIT",
}

func (s State) String() string { return nameOf(s, stateNames) }

func (s State) handshaking() bool { return s == StateSynSent || s == StateSynReceived }

// sending reports whether data or a FIN may still have to be sent or acknowledged.
func (s State) sending() bool { return s >= StateEstablished && s <= StateLastAck }

func (s State) finished() bool { return s == StateClosed || s == StateTimeWait }
