package io.leadline.dtls.internal.endpoint;

import io.leadline.dtls.DtlsOptions;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.internal.association.MemoryBudget;
import java.util.concurrent.atomic.AtomicInteger;

/** The DTLS limits of an endpoint, and the counts that its loops keep against them together. */
public final class Capacity {
  /** The handshakes that peers began, and that are still under way. */
  final AtomicInteger pendingHandshakes = new AtomicInteger();

  final AtomicInteger peers = new AtomicInteger();
  final int maxReplyRate;
  private final int maxPendingHandshakes;

  /** Every association may have its own session, and more may be about to ask for one. */
  private final int maxPeers;

  public Capacity(DtlsOptions dtls, EndpointOptions endpoint) {
    maxReplyRate = endpoint.maxReplyRate();
    maxPendingHandshakes = dtls.maxPendingHandshakes();
    maxPeers =
        MemoryBudget.associationsWithin(endpoint.maxMemory(), endpoint.maxAssociations())
            + maxPendingHandshakes;
  }

  /** Loops that ask at the same moment may each get the last place. */
  boolean hasRoom(boolean newPeer) {
    return pendingHandshakes.get() < maxPendingHandshakes && (!newPeer || peers.get() < maxPeers);
  }
}
