package io.leadline.udp.internal.carrier;

import io.leadline.udp.PacketTap;
import io.leadline.udp.internal.association.Link;
import java.lang.System.Logger.Level;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.security.cert.X509Certificate;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A carrier as an association's link, and the tap that sees its packets. */
final class CarrierLink implements Link {
  private static final System.Logger LOG = System.getLogger(CarrierLink.class.getName());

  private final Carrier carrier;
  private final AssociationPlan plan;
  private final Runnable afterLastPacket;
  private @Nullable PacketTap tap;
  private ByteBuffer begun = ByteBuffer.allocate(0);
  private int start;
  private boolean detached;

  CarrierLink(Carrier carrier, AssociationPlan plan, Runnable afterLastPacket) {
    this.carrier = carrier;
    this.plan = plan;
    this.afterLastPacket = afterLastPacket;
    tap = plan.tap();
  }

  void onReceived(ByteBuffer packet) {
    if (tap != null) {
      show(tap, carrier.remoteAddress(), carrier.localAddress(), packet.slice());
    }
  }

  void send(ByteBuffer packet) {
    ByteBuffer out = begin();
    out.put(start, packet, packet.position(), packet.remaining());
    commit(packet.remaining(), 0);
  }

  @Override
  public boolean isWritable() {
    return carrier.isWritable();
  }

  @Override
  public ByteBuffer begin() {
    begun = carrier.begin();
    start = begun.position();
    return begun;
  }

  @Override
  public void commit(int length, int fragmentTo) {
    if (detached) {
      return;
    }
    if (tap != null) {
      ByteBuffer packet = begun.duplicate().clear().slice(start, length);
      show(tap, carrier.localAddress(), carrier.remoteAddress(), packet);
    }
    carrier.commit(length, fragmentTo);
  }

  @Override
  public void detach() {
    if (!detached) {
      detached = true;
      afterLastPacket.run();
      carrier.flush();
    }
  }

  @Override
  public void release() {
    tap = null;
  }

  @Override
  public String transport() {
    return carrier.description();
  }

  @Override
  public InetSocketAddress remoteAddress() {
    return carrier.remoteAddress();
  }

  @Override
  public List<X509Certificate> peerCertificates() {
    return carrier.peerCertificates();
  }

  @Override
  public int localPort() {
    return plan.localPort();
  }

  @Override
  public int remotePort() {
    return plan.remotePort();
  }

  private void show(
      PacketTap to, InetSocketAddress source, InetSocketAddress destination, ByteBuffer packet) {
    try {
      to.onPacket(source, destination, packet.asReadOnlyBuffer());
    } catch (Throwable e) {
      tap = null;
      LOG.log(Level.WARNING, "A packet tap threw, and sees no more packets", e);
    }
  }
}
