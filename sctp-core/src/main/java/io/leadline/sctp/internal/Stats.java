package io.leadline.sctp.internal;

import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.AssociationStats;
import io.leadline.sctp.PathStatus;
import io.leadline.sctp.internal.path.Path;
import io.leadline.sctp.internal.rx.Receiver;
import io.leadline.sctp.internal.tx.SendCounters;
import java.time.Duration;
import java.util.List;
import java.util.Set;

/** An {@link AssociationStats}. */
record Stats(
    String transport,
    Set<String> extensions,
    List<PathStatus> paths,
    PathMtuStatus pathMtu,
    int mps,
    Duration rtt,
    Duration rto,
    long congestionWindow,
    long peerWindow,
    long receiveWindow,
    long bytesInFlight,
    long messagesAcknowledged,
    long bytesAcknowledged,
    long messagesUndelivered,
    long messagesReceived,
    long bytesReceived,
    long packetsSent,
    long packetsReceived,
    long packetsDropped,
    long chunksDropped,
    long duplicates,
    long retransmissions,
    long timeouts)
    implements AssociationStats {

  /** Only reads plain fields, so another thread may call it while the owner works. */
  static Stats of(Tcb tcb, String transport) {
    Transfer transfer = tcb.established();
    Path path = transfer.path();
    SendCounters sent = transfer.sender.counters();
    Receiver receiver = transfer.receiver;
    return new Stats(
        transport,
        transfer.extensions,
        transfer.destinations.statuses(),
        path.discovery().status(),
        transfer.sender.mps(),
        Duration.ofNanos(path.rtt().smoothed()),
        Duration.ofNanos(path.rtt().rto()),
        path.congestion().window(),
        sent.peerWindow(),
        receiver.window(),
        sent.bytesInFlight(),
        sent.messagesAcknowledged(),
        sent.bytesAcknowledged(),
        tcb.events.undelivered(),
        receiver.inbox().messagesDelivered(),
        receiver.inbox().bytesDelivered(),
        tcb.packetsSent,
        tcb.packetsReceived,
        tcb.packetsDropped,
        receiver.dropped() + tcb.control.dropped(),
        receiver.duplicates(),
        sent.retransmissions(),
        sent.timeouts());
  }
}
