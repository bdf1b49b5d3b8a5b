package io.leadline.webrtc.internal.server;

import java.util.concurrent.atomic.LongAdder;

/** The sum of what some sockets and TCP connections have done. Any thread may use it. */
final class PortCounters {
  final LongAdder datagramsSent = new LongAdder();
  final LongAdder datagramsReceived = new LongAdder();
  final LongAdder sendDrops = new LongAdder();
  final LongAdder checksAccepted = new LongAdder();
  final LongAdder checksRejected = new LongAdder();
  final LongAdder packetsDropped = new LongAdder();

  void add(Port port) {
    datagramsSent.add(port.socket.counters.datagramsSent);
    datagramsReceived.add(port.socket.counters.datagramsReceived);
    sendDrops.add(port.socket.counters.sendDrops);
    checksAccepted.add(port.ice.checksAccepted);
    checksRejected.add(port.ice.checksRejected);
    packetsDropped.add(port.ice.packetsDropped + port.socket.counters.dropped);
  }
}
