package io.leadline.sctp.internal.tx;

/** A snapshot of the sending side; see {@link io.leadline.sctp.AssociationStats}. */
public record SendCounters(
    long peerWindow,
    long bytesInFlight,
    long messagesAcknowledged,
    long bytesAcknowledged,
    long retransmissions,
    long timeouts) {}
