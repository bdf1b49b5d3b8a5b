package io.leadline.udp.internal.carrier;

import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.PacketTap;
import io.leadline.udp.internal.association.MemoryBudget;
import org.jspecify.annotations.Nullable;

/**
 * The one association that a carrier is for.
 *
 * @param localPort this side's SCTP port
 * @param remotePort the peer's SCTP port
 * @param initiate whether to send INIT; the peer's INIT is accepted either way
 * @param tap sees the SCTP packets, or null
 * @param memory what its messages count against, or null
 */
public record AssociationPlan(
    int localPort,
    int remotePort,
    boolean initiate,
    SctpOptions options,
    AssociationListener listener,
    @Nullable PacketTap tap,
    @Nullable MemoryBudget memory) {
  /** Without a budget. */
  public AssociationPlan(
      int localPort,
      int remotePort,
      boolean initiate,
      SctpOptions options,
      AssociationListener listener,
      @Nullable PacketTap tap) {
    this(localPort, remotePort, initiate, options, listener, tap, null);
  }
}
