package io.leadline.udp.internal.endpoint;

import java.util.List;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.Connection;
import io.leadline.sctp.internal.Underlay;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.EndpointStats;
import io.leadline.udp.internal.loop.EventLoop;
import io.leadline.udp.internal.socket.DatagramHandler;
import io.leadline.udp.internal.socket.Route;
import io.leadline.udp.internal.socket.SocketConfig;
import io.leadline.udp.internal.socket.SocketCounters;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Gives what arrives on a socket to the association that it belongs to. */
final class Demultiplexer implements DatagramHandler {
  // The common header and the first chunk (RFC 9260, section 3.1).
  private static final int TAG = 4;
  private static final int FIRST_CHUNK_TYPE = 12;
  private static final int SMALLEST_PACKET = 16;
  private static final int INIT = 1;
  private static final int INIT_ACK = 2;
  private static final int COOKIE_ECHO = 10;

  final Wire wire;
  final Links links;
  private final EventLoop loop;
  private final Servers servers;
  private final Slots slots;

  /** Where the packet in hand came from, and the local address that it came to. */
  private final Route source = new Route();

  private final Underlay underlay;
  private final Consumer<ByteBuffer> reply;
  private long runts;
  private long handshakesRefused;
  private long icmpUnmatched;

  /**
   * Binds the socket. {@code onEmpty} runs whenever the last association has had its last event.
   */
  Demultiplexer(
      EventLoop loop,
      EndpointOptions options,
      SocketFactory sockets,
      Servers servers,
      Slots slots,
      Runnable onEmpty)
      throws IOException {
    this.loop = loop;
    this.servers = servers;
    this.slots = slots;
    SocketConfig config =
        new SocketConfig(
            options.bindAddress(),
            options.udpPort(),
            options.socketBufferSize(),
            options.offload(),
            options.hopByHop());
    wire = new Wire(sockets.open(loop, config, this), options.tap());
    links = new Links(loop, wire, options, servers, slots, onEmpty);
    underlay = wire.underlay(source, List.of());
    reply = packet -> wire.send(source, packet);
  }

  /** Any thread. */
  EndpointStats stats() {
    SocketCounters counters = wire.socket.counters();
    SecureSocket secure = wire.secure;
    return new Stats(
        wire.socket.description(),
        slots.taken(),
        counters.datagramsSent,
        counters.datagramsReceived,
        counters.sendCalls,
        counters.receiveCalls,
        counters.sendDrops,
        runts + links.stack.packetsDropped() + (secure == null ? 0 : secure.recordsDropped()),
        handshakesRefused + (secure == null ? 0 : secure.handshakesRefused()),
        icmpUnmatched + (secure == null ? 0 : secure.icmpUnmatched()));
  }

  @Override
  public void onDatagram(Route route, ByteBuffer packet) {
    onDatagram(route, packet, 0);
  }

  @Override
  public void onDatagram(Route route, ByteBuffer packet, int hopByHop) {
    wire.onReceived(route, packet);
    // Nothing can be sent back to port 0.
    if (packet.remaining() < SMALLEST_PACKET || route.remotePort == 0) {
      runts++;
      return;
    }
    source.set(route);
    int ports = packet.getInt(packet.position());
    // Under DTLS another UDP port is another session, and perhaps another identity.
    UdpLink link = wire.secure == null ? find(route, ports, packet) : links.table.find(route, ports);
    if (link != null) {
      int path = link.pathOf(route);
      Connection.Receipt receipt = link.driver.receive(packet, Math.max(path, 0), reply);
      if (receipt == Connection.Receipt.VERIFIED) {
        if (path != UdpLink.NO_PATH) {
          links.follow(link, path, route);
        }
        if (!link.settled) {
          links.learnAddresses(link);
        }
        if (hopByHop != 0 && path == 0) { // RFC 9268, section 6.3.2: only from a validated packet.
          link.driver.onHopByHop(hopByHop);
        }
      }
      if (receipt != Connection.Receipt.OUT_OF_THE_BLUE) {
        return;
      }
      links.unroute(link);
    }
    accept(packet, ports);
  }

  private @Nullable UdpLink find(Route route, int ports, ByteBuffer packet) {
    int tag = packet.getInt(packet.position() + TAG);
    UdpLink link = links.table.find(route, ports, tag);
    if (link != null && link.tag == tag) {
      return link;
    }
    if (packet.get(packet.position() + FIRST_CHUNK_TYPE) == INIT_ACK) {
      // A multihomed peer may answer from another address than the one that was asked.
      UdpLink asker = links.table.find(ports, tag);
      return asker != null && asker.driver.connection().isInitAckOfPeer(packet) ? asker : link;
    }
    UdpLink reflected = links.directory.findListed(route, ports, tag);
    return reflected != null ? reflected : link;
  }

  @Override
  public void onPacketTooBig(Route route, int mtu, ByteBuffer quote) {
    UdpLink link = senderOf(route, quote);
    if (link == null) {
      icmpUnmatched++;
    } else {
      link.driver.tell(connection -> connection.onPacketTooBig(link.pathOf(route), mtu, quote, loop.now()));
    }
  }

  @Override
  public void onPortUnreachable(Route route, ByteBuffer quote) {
    UdpLink link = senderOf(route, quote);
    if (link == null) {
      icmpUnmatched++;
    } else {
      link.driver.tell(connection -> connection.onPortUnreachable(link.pathOf(route), quote, loop.now()));
    }
  }

  @Override
  public void onTooBigLocally(Route route, int mtu, ByteBuffer start) {
    UdpLink link = senderOf(route, start);
    if (link != null) {
      link.driver.tell(connection -> connection.onLocalLimit(link.pathOf(route), mtu, loop.now()));
    }
  }

  @Override
  public void onSendFailed(Route route, String reason, ByteBuffer start) {
    UdpLink link = senderOf(route, start);
    // To an open association this is loss, since the route may come back.
    if (link != null && link.driver.isConnecting() && link.pathOf(route) == 0) {
      String message =
          "cannot send to " + route.remote().getAddress().getHostAddress() + ": " + reason;
      link.driver.tell(connection -> connection.abort(CloseReason.Kind.TRANSPORT_FAILED, message));
    }
  }

  @Override
  public void onWritable() {
    wire.onWritable();
  }

  /** The link that sent a packet, by its addresses and ports (RFC 8899, section 4.6.1). */
  private @Nullable UdpLink senderOf(Route route, ByteBuffer start) {
    if (start.remaining() < Integer.BYTES) {
      return null;
    }
    int ports = Integer.rotateLeft(start.getInt(start.position()), 16);
    UdpLink listed =
        start.remaining() < TAG + Integer.BYTES
            ? null
            : links.directory.findListed(route, ports, start.getInt(start.position() + TAG));
    return listed != null && listed.routeOf(listed.pathOf(route)).sameRemote(route)
        ? listed
        : links.table.find(route, ports);
  }

  private void accept(ByteBuffer packet, int ports) {
    Servers.Server server = servers.get(ports & 0xFFFF);
    int type = packet.get(packet.position() + FIRST_CHUNK_TYPE);
    if (server == null) {
      links.stack.accept(packet, null, underlay, loop.now(), reply);
    } else if (type != INIT && type != COOKIE_ECHO) {
      links.stack.accept(packet, server.options, underlay, loop.now(), reply);
    } else if (server.admission.hasRoom() && slots.tryTake()) {
      admit(packet, ports, server);
    } else {
      handshakesRefused++;
      links.stack.accept(packet, null, underlay, loop.now(), reply);
    }
  }

  private void admit(ByteBuffer packet, int ports, Servers.Server server) {
    Connection connection = null;
    try {
      Underlay below = wire.underlay(source, server.options.localAddresses());
      connection = links.stack.accept(packet, server.options, below, loop.now(), reply);
    } finally {
      if (connection == null) {
        slots.release();
      }
    }
    if (connection != null) {
      links.add(
          source.copy(),
          ports,
          connection,
          server.options,
          server.admission::newListener,
          new CompletableFuture<>());
    }
  }

  private record Stats(
      String transport,
      int associations,
      long datagramsSent,
      long datagramsReceived,
      long sendCalls,
      long receiveCalls,
      long sendDrops,
      long packetsDropped,
      long handshakesRefused,
      long icmpUnmatched)
      implements EndpointStats {}
}
