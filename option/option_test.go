package option

import (
	"encoding/hex"
	"testing"
	"time"
)

// These bytes are a promise: other implementations rely on them.
var encodings = map[string]Set{
	"fd105359fffffffe0000000a00000007": {Has: HasSync, Sync: Sync{OTT: -2, Timestamp: 10, Echo: 7}},
	"020405b40402080a000000010000000001030307fd105359ffffffff00000009fffffffffd044146": {
		Has: HasMSS | HasSACKPermitted | HasTimestamps | HasWindowScale | HasSync | HasFeedbackRequest,
		MSS: 1460, Timestamps: Timestamps{Value: 1}, WindowScale: 7, Sync: FirstSync(9),
	},
	"01ac0b0000010005dc010203": {Has: HasAccECN, AccECN: AccECN{ECT0: 1, CE: 1500, ECT1: 0x10203, HasCE: true, Whole: true}},
	"01010402":                 {Has: HasSACKPermitted},
	"fd08414680000021":         {Has: HasFeedback, Feedback: Feedback{Window: 33, AckMarked: true}},
	"0101050a0000000100000002": {SACKCount: 1, SACK: [4]Block{{1, 2}}},
}

func TestEncoding(t *testing.T) {
	for text, set := range encodings {
		b := make([]byte, MaxLen)
		b = b[:set.Put(b)]
		var parsed Set
		if got := hex.EncodeToString(b); got != text || !parsed.Parse(b) || parsed != set {
			t.Errorf("%+v\nis %s, want %s\nand reads back as %+v", set, got, text, parsed)
		}
	}
}

func TestSACKBlocksFillWhatIsLeft(t *testing.T) {
	for has, want := range map[Kinds]uint8{0: 4, HasTimestamps: 3, HasSync: 2, HasSync | HasTimestamps: 1} {
		set, b := Set{Has: has, SACKCount: 4}, make([]byte, 100)
		if set.Parse(b[:set.Put(b)]); set.SACKCount != want {
			t.Errorf("%d blocks beside options %b; want %d", set.SACKCount, has, want)
		}
	}
}

func TestWaitIgnoresTheClocksOffset(t *testing.T) {
	for _, offset := range []uint32{0, 1 << 31, 1<<32 - 1500} {
		answer := Sync{Timestamp: 2000}.Answer(3000 + offset)
		answer.Timestamp = 4000 + offset
		if !answer.HasEcho() || answer.Wait() != time.Millisecond {
			t.Errorf("with an offset of %d the wait is %v", offset, answer.Wait())
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range encodings {
		b, _ := hex.DecodeString(text)
		f.Add(b)
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		var set Set
		if !set.Parse(b) {
			return
		}
		for _, kind := range []Kinds{HasMSS, HasWindowScale, HasTimestamps, HasSync, HasFeedback} {
			one := set
			one.Has &= kind
			again, encoded := one, make([]byte, MaxLen)
			ok := again.Parse(encoded[:one.Put(encoded)])
			if one.SACKCount = min(one.SACKCount, again.SACKCount); !ok || again != one {
				t.Fatalf("%+v reads back as %+v", one, again)
			}
		}
	})
}
