package wire

// IsBareAck reports whether the packet that ip was parsed from is a whole TCP
// segment that takes no sequence number and resets nothing.
func (ip *IP) IsBareAck(packet []byte) bool {
	var tcp TCP
	return ip.Protocol == ProtoTCP && ip.TotalLen == len(packet) && !ip.IsFragment() && tcp.Parse(packet[ip.HeaderLen:]) &&
		ip.HeaderLen+int(tcp.HeaderLen) == len(packet) && tcp.Flags&(SYN|FIN|RST|ACK) == ACK
}
