package histogram

import (
	"encoding/base64"
	"encoding/binary"
	"errors"
	"math"
	"time"
)

var errDamaged = errors.New("histogram: damaged encoding")

// MarshalBinary encodes h, as gob needs. The form is a row of varints: the
// minimum, the maximum, the sum's bits, then for each bucket in use its
// distance from the one before and its count.
func (h Histogram) MarshalBinary() ([]byte, error) {
	if h.count == 0 {
		return nil, nil
	}
	data := binary.AppendUvarint(nil, uint64(h.min))
	data = binary.AppendUvarint(data, uint64(h.max))
	data = binary.AppendUvarint(data, math.Float64bits(h.sum))
	previous := 0
	for bucket, n := range h.buckets {
		data = binary.AppendUvarint(binary.AppendUvarint(data, uint64(bucket-previous)), n)
		previous = bucket
	}
	return data, nil
}

// UnmarshalBinary replaces h with what MarshalBinary wrote.
func (h *Histogram) UnmarshalBinary(data []byte) error {
	*h = Histogram{}
	if len(data) == 0 {
		return nil
	}
	damaged := false
	next := func(limit uint64) uint64 {
		n, length := binary.Uvarint(data)
		if length <= 0 || n > limit {
			damaged, data = true, nil
			return 0
		}
		data = data[length:]
		return n
	}
	h.min, h.max = time.Duration(next(math.MaxInt64)), time.Duration(next(math.MaxInt64))
	h.sum = math.Float64frombits(next(math.Float64bits(math.MaxFloat64)))
	for bucket := uint64(0); len(data) > 0; {
		bucket += next(maxPages*pageSize - 1 - bucket)
		n := next(math.MaxInt64 - h.count)
		h.count += n
		h.addToBucket(int(bucket), n)
	}
	if damaged || h.count == 0 || h.min > h.max {
		*h = Histogram{}
		return errDamaged
	}
	return nil
}

// MarshalText encodes h as base64, as JSON needs.
func (h Histogram) MarshalText() ([]byte, error) {
	data, err := h.MarshalBinary()
	return base64.StdEncoding.AppendEncode(nil, data), err
}

// UnmarshalText replaces h with what MarshalText wrote.
func (h *Histogram) UnmarshalText(text []byte) error {
	data, err := base64.StdEncoding.AppendDecode(nil, text)
	if err != nil {
		return errDamaged
	}
	return h.UnmarshalBinary(data)
}
