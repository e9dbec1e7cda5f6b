// Bulk SACK flows over one bottleneck: ns-3's side of ../ns2/bulk.yaml.
//
//   bulk [--seconds=200]
//
// Prints one line of JSON. The first fifth of the run is warm-up.

#include <ns3/applications-module.h>
#include <ns3/core-module.h>
#include <ns3/internet-module.h>
#include <ns3/point-to-point-module.h>
#include <ns3/traffic-control-module.h>

#include <cstdio>

using namespace ns3;

namespace {

constexpr int flows = 10;
constexpr int segmentSize = 1460;
constexpr double bitsPerSecond = 100e6;
constexpr int bufferSize = 4 << 20; // several times what the path holds, so only the network limits a flow

uint64_t dataPackets, measuredBytes;
Time warmup;

void CountSent(Ptr<const Packet> packet) {
    if (packet->GetSize() > segmentSize) {
        dataPackets++;
    }
}

void CountTransmitted(Ptr<const Packet> packet) {
    if (Simulator::Now() >= warmup) {
        measuredBytes += packet->GetSize();
    }
}

void ConfigureTcp() {
    Config::SetDefault("ns3::TcpL4Protocol::SocketType", TypeIdValue(TcpNewReno::GetTypeId()));
    Config::SetDefault("ns3::TcpL4Protocol::RecoveryType", TypeIdValue(TcpClassicRecovery::GetTypeId()));
    Config::SetDefault("ns3::TcpSocket::SegmentSize", UintegerValue(segmentSize));
    Config::SetDefault("ns3::TcpSocket::InitialCwnd", UintegerValue(2));
    Config::SetDefault("ns3::TcpSocket::DelAckCount", UintegerValue(1));
    Config::SetDefault("ns3::TcpSocket::SndBufSize", UintegerValue(bufferSize));
    Config::SetDefault("ns3::TcpSocket::RcvBufSize", UintegerValue(bufferSize));
    Config::SetDefault("ns3::TcpSocketBase::Sack", BooleanValue(true));
    Config::SetDefault("ns3::TcpSocketBase::Timestamp", BooleanValue(false));
    Config::SetDefault("ns3::TcpSocketBase::MinRto", TimeValue(MilliSeconds(200)));
}

} // namespace

int main(int argc, char** argv) {
    double seconds = 200;
    CommandLine line;
    line.AddValue("seconds", "how long to simulate", seconds);
    line.Parse(argc, argv);
    warmup = Seconds(seconds / 5);
    ConfigureTcp();

    NodeContainer nodes(2);
    PointToPointHelper link;
    link.SetDeviceAttribute("DataRate", DataRateValue(DataRate(bitsPerSecond)));
    link.SetChannelAttribute("Delay", StringValue("25ms"));
    link.SetQueue("ns3::DropTailQueue", "MaxSize", StringValue("417p"));
    link.DisableFlowControl(); // or a queue discipline would stand before that queue
    NetDeviceContainer devices = link.Install(nodes);

    InternetStackHelper stack;
    stack.SetIpv6StackInstall(false);
    stack.Install(nodes);
    Ipv4InterfaceContainer addresses = Ipv4AddressHelper("10.0.0.0", "255.255.255.0").Assign(devices);

    for (int i = 0; i < flows; i++) {
        InetSocketAddress to(addresses.GetAddress(1), 5000 + i);
        PacketSinkHelper("ns3::TcpSocketFactory", to).Install(nodes.Get(1));
        BulkSendHelper sender("ns3::TcpSocketFactory", to);
        sender.SetAttribute("SendSize", UintegerValue(segmentSize)); // the default of 512 is slower
        sender.Install(nodes.Get(0)).Start(MilliSeconds(100 * i));
    }
    devices.Get(0)->TraceConnectWithoutContext("MacTx", MakeCallback(CountSent));
    devices.Get(0)->TraceConnectWithoutContext("PhyTxEnd", MakeCallback(CountTransmitted));

    Simulator::Stop(Seconds(seconds));
    Simulator::Run();
    double capacity = bitsPerSecond * (seconds - warmup.GetSeconds());
    std::printf("{\"data_packets\": %.0f, \"utilization\": %.4f}\n", double(dataPackets), 8 * measuredBytes / capacity);
    Simulator::Destroy();
}
