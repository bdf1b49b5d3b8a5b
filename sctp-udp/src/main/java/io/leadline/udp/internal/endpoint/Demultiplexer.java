package io.leadline.udp.internal.endpoint;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.internal.Connection;
import io.leadline.sctp.internal.Underlay;
import io.leadline.udp.internal.loop.EventLoop;
import io.leadline.udp.internal.socket.DatagramHandler;
import io.leadline.udp.internal.socket.ReplyLimit;
import io.leadline.udp.internal.socket.Route;
import io.leadline.udp.internal.socket.SocketConfig;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Gives what arrives on a socket to the association that it belongs to, on whichever shard. */
final class Demultiplexer implements DatagramHandler {
  // The common header and the first chunk (RFC 9260, section 3.1).
  private static final int TAG = 4;
  private static final int FIRST_CHUNK_TYPE = 12;
  private static final int SMALLEST_PACKET = 16;
  private static final int INIT = 1;
  private static final int INIT_ACK = 2;
  private static final int COOKIE_ECHO = 10;

  /** To the shard of its tag, and if no link there has that tag, to the shard of its address. */
  private static final int MAX_HANDOVERS = 2;

  final Wire wire;
  final Links links;
  final ReplyLimit replies;

  // Other threads may see these a moment late.
  long dropped;
  long handedOver;
  long handshakesRefused;
  long icmpUnmatched;

  private final EventLoop loop;
  private final Group group;

  /** Where the packet in hand came from, and the local address that it came to. */
  private final Route source = new Route();

  private final Underlay underlay;
  private final Consumer<ByteBuffer> reply = this::reply;

  /** Tells a connection of an error on one of its paths. */
  private interface PathError {
    void tell(Connection connection, int path, ByteBuffer quote, long now);
  }

  /**
   * Binds the socket of the group's next shard. {@code onEmpty} runs whenever the last association
   * has had its last event.
   */
  Demultiplexer(
      EventLoop loop, Group group, SocketConfig config, SocketFactory sockets, Runnable onEmpty)
      throws IOException {
    this.loop = loop;
    this.group = group;
    SecureRandom random = new SecureRandom();
    wire = new Wire(sockets.open(loop, config, this), group.options.tap());
    links = new Links(loop, wire, group, random, onEmpty);
    replies = new ReplyLimit(group.options.maxReplyRate(), random.nextLong());
    underlay = wire.underlay(source, List.of());
    if (links.shard > 0 && links.shard == group.options.loops() - 1) {
      wire.socket.steerByRemainder(TAG, group.options.loops());
    }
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
      dropped++;
    } else {
      sort(route, packet, hopByHop, 0);
    }
  }

  private void sort(Route route, ByteBuffer packet, int hopByHop, int handovers) {
    source.set(route);
    int ports = packet.getInt(packet.position());
    int tag = packet.getInt(packet.position() + TAG);
    // Under DTLS another UDP port is another session, and perhaps another identity.
    boolean plain = wire.secure == null;
    UdpLink link = plain ? links.table.find(route, ports, tag) : links.table.find(route, ports);
    if (plain && (link == null || link.tag != tag)) {
      link = findWithoutTag(route, packet, link);
      int home = link == null ? links.shard : link.owner.shard;
      if (handovers == 0 && tag != 0 && group.shardOfTag(tag) != links.shard) {
        home = group.shardOfTag(tag);
      }
      if (home != links.shard) {
        passOn(home, packet, hopByHop, handovers + 1);
        return;
      }
    }
    if (link == null || !receive(link, packet, hopByHop)) {
      accept(packet, ports);
    }
  }

  /** The link may be another shard's. {@code near} is this shard's link with that address. */
  private @Nullable UdpLink findWithoutTag(Route route, ByteBuffer packet, @Nullable UdpLink near) {
    int ports = packet.getInt(packet.position());
    int tag = packet.getInt(packet.position() + TAG);
    if (packet.get(packet.position() + FIRST_CHUNK_TYPE) == INIT_ACK) {
      // A multihomed peer may answer from another address than the one that was asked.
      UdpLink asker = links.table.find(ports, tag);
      if (asker != null && asker.driver.connection().isInitAckOfPeer(packet)) {
        return asker;
      }
    }
    UdpLink reflected = group.directory.findListed(route, ports, tag);
    if (reflected != null) {
      return reflected;
    }
    return near != null ? near : group.directory.findFirst(route, ports);
  }

  private void passOn(int shard, ByteBuffer packet, int hopByHop, int handovers) {
    if (handovers > MAX_HANDOVERS) {
      dropped++;
    } else {
      handOver(shard, source, packet, (to, from, copy) -> to.sort(from, copy, hopByHop, handovers));
    }
  }

  private void handOver(int shard, Route route, ByteBuffer bytes, Shard.Delivery delivery) {
    if (shard < group.shards.size() && group.shards.get(shard).offer(route, bytes, delivery)) {
      handedOver++;
    } else {
      dropped++;
    }
  }

  /** Returns false if the association has ended, so that the packet is out of the blue. */
  private boolean receive(UdpLink link, ByteBuffer packet, int hopByHop) {
    int path = link.pathOf(source);
    Connection.Receipt receipt = link.driver.receive(packet, Math.max(path, 0), reply);
    if (receipt == Connection.Receipt.VERIFIED) {
      if (path != UdpLink.NO_PATH) {
        links.follow(link, path, source);
      }
      if (!link.settled) {
        links.learnAddresses(link);
      }
      if (hopByHop != 0 && path == 0) { // RFC 9268, section 6.3.2: only from a validated packet.
        link.driver.onHopByHop(hopByHop);
      }
    } else if (receipt == Connection.Receipt.OUT_OF_THE_BLUE) {
      links.unroute(link);
      return false;
    }
    return true;
  }

  /** Answers a packet that no tag vouches for. */
  private void reply(ByteBuffer packet) {
    if (replies.allows(source, loop.now())) {
      wire.send(source, packet);
    }
  }

  @Override
  public void onPacketTooBig(Route route, int mtu, ByteBuffer quote) {
    onIcmp(route, quote, (to, path, start, now) -> to.onPacketTooBig(path, mtu, start, now), false);
  }

  @Override
  public void onPortUnreachable(Route route, ByteBuffer quote) {
    onIcmp(route, quote, Connection::onPortUnreachable, false);
  }

  /** The kernel gives ICMP to the socket that the addresses hash to, whichever sent the packet. */
  private void onIcmp(Route route, ByteBuffer quote, PathError error, boolean wasHandedOver) {
    UdpLink link = senderOf(route, quote);
    if (link != null && link.owner.shard != links.shard && !wasHandedOver) {
      handOver(
          link.owner.shard, route, quote, (to, from, copy) -> to.onIcmp(from, copy, error, true));
    } else if (link != null && isOwn(link, route)) {
      link.driver.tell(connection -> error.tell(connection, link.pathOf(route), quote, loop.now()));
    } else {
      icmpUnmatched++;
    }
  }

  @Override
  public void onTooBigLocally(Route route, int mtu, ByteBuffer start) {
    UdpLink link = senderOf(route, start);
    if (link != null && isOwn(link, route)) {
      link.driver.tell(connection -> connection.onLocalLimit(link.pathOf(route), mtu, loop.now()));
    }
  }

  @Override
  public void onSendFailed(Route route, String reason, ByteBuffer start) {
    UdpLink link = senderOf(route, start);
    // To an open association this is loss, since the route may come back.
    if (link != null
        && isOwn(link, route)
        && link.driver.isConnecting()
        && link.pathOf(route) == 0) {
      String message =
          "cannot send to " + route.remote().getAddress().getHostAddress() + ": " + reason;
      link.driver.tell(connection -> connection.abort(CloseReason.Kind.TRANSPORT_FAILED, message));
    }
  }

  @Override
  public void onWritable() {
    wire.onWritable();
  }

  /** The link, of any shard, that sent a packet to this address (RFC 8899, section 4.6.1). */
  private @Nullable UdpLink senderOf(Route route, ByteBuffer start) {
    if (start.remaining() < Integer.BYTES) {
      return null;
    }
    int ports = Integer.rotateLeft(start.getInt(start.position()), 16);
    UdpLink listed =
        start.remaining() < TAG + Integer.BYTES
            ? null
            : group.directory.findListed(route, ports, start.getInt(start.position() + TAG));
    return listed != null ? listed : links.findAnywhere(route, ports);
  }

  /** Whether the link is this shard's, and has a path to this IP address and UDP port. */
  private boolean isOwn(UdpLink link, Route route) {
    return link.owner.shard == links.shard && link.routeOf(link.pathOf(route)).sameRemote(route);
  }

  private void accept(ByteBuffer packet, int ports) {
    Servers.Server server = group.servers.get(ports & 0xFFFF);
    int type = packet.get(packet.position() + FIRST_CHUNK_TYPE);
    if (server == null) {
      links.stack.accept(packet, null, underlay, loop.now(), reply);
    } else if (type != INIT && type != COOKIE_ECHO) {
      links.stack.accept(packet, server.options, underlay, loop.now(), reply);
    } else if (server.admission.hasRoom() && group.slots.tryTake()) {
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
        group.slots.release();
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
}
