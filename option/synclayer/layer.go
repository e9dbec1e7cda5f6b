// Package synclayer decodes the Sync-TCP option for users of gopacket.
//
// Find reads it from a TCP header that gopacket has decoded.
package synclayer

import (
	"errors"

	"github.com/google/gopacket"
	"github.com/google/gopacket/layers"

	"github.com/knee-tcp/knee/option"
)

// LayerType decodes the option's 16 bytes, from its kind on. Its number is the option's ExID.
var LayerType = gopacket.RegisterLayerType(option.SyncExID,
	gopacket.LayerTypeMetadata{Name: "SyncTCP", Decoder: gopacket.DecodeFunc(decode)})

// A Layer is a Sync-TCP option as a gopacket.Layer.
type Layer struct {
	layers.BaseLayer
	option.Sync
}

// LayerType implements gopacket.Layer.
func (*Layer) LayerType() gopacket.LayerType { return LayerType }

func decode(data []byte, builder gopacket.PacketBuilder) error {
	if len(data) >= option.SyncLen && data[0] == option.KindExperimental && data[1] == option.SyncLen {
		if sync, ok := option.ParseSync(data[2:option.SyncLen]); ok {
			builder.AddLayer(&Layer{layers.BaseLayer{Contents: data[:option.SyncLen]}, sync})
			return nil
		}
	}
	return errors.New("not a Sync-TCP option")
}

// Find returns the Sync-TCP option of a decoded TCP header, if it has one.
func Find(tcp *layers.TCP) (option.Sync, bool) {
	for _, o := range tcp.Options {
		if sync, ok := option.ParseSync(o.OptionData); ok && o.OptionType == option.KindExperimental {
			return sync, true
		}
	}
	return option.Sync{}, false
}
