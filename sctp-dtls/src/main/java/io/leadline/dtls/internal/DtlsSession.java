package io.leadline.dtls.internal;

import io.leadline.dtls.DtlsOptions;
import io.leadline.sctp.Association;
import io.leadline.sctp.CloseReason;
import io.leadline.udp.internal.carrier.AssociationPlan;
import io.leadline.udp.internal.carrier.Carrier;
import io.leadline.udp.internal.carrier.Session;
import io.leadline.udp.internal.carrier.SoleAssociation;
import io.leadline.udp.internal.loop.EventLoop;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;

/**
 * A DTLS handshake and then one association, on a carrier that belongs to someone else, such as an
 * ICE agent. When the association ends, the session sends close_notify.
 *
 * <p>It is created and called on the loop. A server asks for no cookie, so the owner must know that
 * the peer is at the carrier's address, as ICE does.
 */
public final class DtlsSession implements Session {
  private final boolean client;
  private final DtlsChannel channel;
  private final SoleAssociation association;
  private long dropped;

  /**
   * Nothing happens until {@link #start}.
   *
   * @param client whether this side sends the ClientHello; SDP calls that {@code setup:active}
   */
  public DtlsSession(
      EventLoop loop, Carrier carrier, DtlsOptions options, boolean client, AssociationPlan plan) {
    this.client = client;
    channel = new DtlsChannel(loop, carrier, options, new Events());
    association = new SoleAssociation(loop, channel, plan, true, channel::close);
  }

  @Override
  public void start() {
    channel.start(client, true, null);
  }

  @Override
  public CompletableFuture<Association> opened() {
    return association.opened();
  }

  @Override
  public CompletableFuture<CloseReason> closed() {
    return association.closed();
  }

  @Override
  public void receive(ByteBuffer datagram) {
    channel.receive(datagram);
  }

  @Override
  public void onPathChanged() {
    association.onPathChanged();
  }

  @Override
  public void onTooBigLocally(int mtu) {
    association.onTooBigLocally(mtu);
  }

  @Override
  public void onPacketTooBig(int mtu) {
    association.onPacketTooBig(mtu);
  }

  @Override
  public void onWritable() {
    association.onWritable();
  }

  @Override
  public void abort(CloseReason.Kind kind, String message) {
    association.abort(kind, message);
  }

  @Override
  public long dropped() {
    return dropped + association.dropped();
  }

  private final class Events implements DtlsChannel.Listener {
    @Override
    public void onEstablished() {
      association.start();
    }

    @Override
    public void onPacket(ByteBuffer packet) {
      association.receive(packet);
    }

    @Override
    public void onClosed(CloseReason reason) {
      association.onCarrierClosed(reason.kind(), reason.message());
    }

    @Override
    public void onDropped() {
      dropped++;
    }
  }
}
