package io.leadline.udp.internal.endpoint;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.internal.Underlay;
import io.leadline.udp.PacketTap;
import io.leadline.udp.internal.socket.Route;
import io.leadline.udp.internal.socket.UdpSocket;
import java.lang.System.Logger.Level;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** An endpoint's socket as SCTP packets use it, and the tap that sees them. */
final class Wire {
  private static final System.Logger LOG = System.getLogger(Wire.class.getName());

  final UdpSocket socket;

  /** The same socket, if it runs DTLS. */
  final @Nullable SecureSocket secure;

  private @Nullable PacketTap tap;
  private ByteBuffer begun = ByteBuffer.allocate(0);
  private int start;

  /** The links that wait for the socket to become writable, each once at most. */
  private final Set<UdpLink> blocked = new LinkedHashSet<>();

  Wire(UdpSocket socket, @Nullable PacketTap tap) {
    this.socket = socket;
    this.secure = socket instanceof SecureSocket dtls ? dtls : null;
    this.tap = tap;
  }

  /** Describes the way to whichever peer {@code route} names at the time of asking. */
  Underlay underlay(Route route, List<InetAddress> sources) {
    return new UdpUnderlay(socket, route, sources);
  }

  /** If not, the link is woken when it is. */
  boolean isWritable(UdpLink link) {
    if (socket.isWritable()) {
      return true;
    }
    blocked.add(link);
    return false;
  }

  void onWritable() {
    blocked.forEach(link -> link.driver.wake());
    blocked.clear();
  }

  void forget(UdpLink link) {
    blocked.remove(link);
  }

  ByteBuffer begin() {
    begun = socket.begin();
    start = begun.position();
    return begun;
  }

  void commit(Route route, int length, int fragmentTo, int hopByHop) {
    if (hopByHop != 0) {
      socket.commitWithHopByHop(route, length, hopByHop);
    } else if (fragmentTo == 0) {
      socket.commit(route, length);
    } else {
      socket.commitFragmented(route, length, fragmentTo);
    }
    if (tap != null) {
      show(tap, local(route), route.remote(), begun.duplicate().clear().slice(start, length));
    }
  }

  /** Sends a packet that lies elsewhere, and leaves its position alone. */
  void send(Route route, ByteBuffer packet) {
    ByteBuffer out = begin();
    out.put(start, packet, packet.position(), packet.remaining());
    commit(route, packet.remaining(), 0, 0);
  }

  void onReceived(Route route, ByteBuffer packet) {
    if (tap != null) {
      show(tap, route.remote(), local(route), packet.slice());
    }
  }

  private InetSocketAddress local(Route route) {
    InetSocketAddress bound = socket.localAddress();
    return route.hasLocal() ? new InetSocketAddress(route.local(), bound.getPort()) : bound;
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

  private record UdpUnderlay(UdpSocket socket, Route route, List<InetAddress> sources)
      implements Underlay {
    @Override
    public Function<InetAddress, @Nullable Encapsulation> routes() {
      return address -> {
        Route other = Route.to(new InetSocketAddress(address, 0));
        return Sources.pin(other, sources, socket) ? socket.encapsulation(other) : null;
      };
    }

    @Override
    public Encapsulation encapsulation() {
      return socket.encapsulation(route);
    }

    @Override
    public InetAddress peerAddress() {
      return route.remote().getAddress();
    }

    @Override
    public boolean isDtls() {
      return socket instanceof SecureSocket;
    }
  }
}
