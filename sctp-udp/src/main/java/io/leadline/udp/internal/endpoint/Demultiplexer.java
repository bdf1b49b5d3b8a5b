package io.leadline.udp.internal.endpoint;

import io.leadline.sctp.SctpCounter;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.association.Connection;
import io.leadline.sctp.internal.association.Underlay;
import io.leadline.sctp.internal.datagram.DatagramPath;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.ReplyLimit;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.datagram.RoutePath;
import io.leadline.sctp.internal.host.Tap;
import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.Header;
import io.leadline.udp.internal.loop.EventLoop;
import io.leadline.udp.internal.loop.LoopSocket;
import io.leadline.udp.internal.socket.SendError;
import io.leadline.udp.internal.socket.SocketCounters;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Gives what arrives on a socket to the association that it belongs to, or to the stack. */
final class Demultiplexer implements LoopSocket.Protocol {
  /** A common header and a chunk's (RFC 9260, section 3). */
  private static final int SMALLEST_PACKET = Header.SIZE + 4;

  private final Shard shard;
  final ReplyLimit replies;

  private final SocketCounters counters;
  private final EventLoop loop;
  private final EndpointState endpoint;

  /** Where the packet in hand came from, and the local address that it came to. */
  private final Route source = new Route();

  private final Consumer<ByteBuffer> reply = this::reply;
  private final PacketFacts replyFacts = new PacketFacts();

  Demultiplexer(Shard shard, EndpointState endpoint) {
    this.shard = shard;
    this.loop = shard.loop;
    this.counters = shard.socket.counters;
    this.endpoint = endpoint;
    replies = new ReplyLimit(endpoint.options.maxReplyRate(), new SecureRandom().nextLong());
  }

  @Override
  public int loopOf(ByteBuffer packet, Route from) {
    if (packet.remaining() < SMALLEST_PACKET) {
      return shard.socket.index;
    }
    return Header.tag(packet) != 0 && !Header.isTagReflected(packet)
        ? endpoint.shardOfTag(Header.tag(packet))
        : loopOf(findByAddress(packet, from));
  }

  @Override
  public int loopOfSender(ByteBuffer quote, Route to) {
    return loopOf(senderOf(to, quote));
  }

  private int loopOf(@Nullable UdpLink link) {
    return (link == null ? shard : link.owner).socket.index;
  }

  @Override
  public void onDatagram(ByteBuffer packet, PacketFacts facts) {
    Route route = facts.route;
    // Nothing can be sent back to UDP port 0.
    boolean valid =
        packet.remaining() >= SMALLEST_PACKET
            && (route.remotePort != 0 || endpoint.rawPorts != null);
    source.set(route);
    UdpLink link = valid ? linkOf(packet) : null;
    if (valid && link == null && isForAnotherEndpoint(packet)) {
      return;
    }
    if (shard.tap != null) {
      shard.tap.show(route.remote(), route.localOn(shard.socket.udp), packet);
    }
    if (!valid) {
      counters.dropped++;
      return;
    }
    shard.stack.counters.add(SctpCounter.PACKETS_RECEIVED, 1);
    if (link != null
        && link.owner != shard
        && Header.firstChunkType(packet) != ChunkType.SHUTDOWN_ACK) {
      // Its tag is wrong. Only an earlier association's SHUTDOWN ACK is answered (section 8.5.1,
      // E).
      counters.dropped++;
    } else if (link == null || link.owner != shard || !receive(link, packet, facts)) {
      accept(packet);
    }
  }

  private @Nullable UdpLink linkOf(ByteBuffer packet) {
    UdpLink link = shard.find(Header.tag(packet));
    return link != null && isFromPeer(link, packet) ? link : findByAddress(packet, source);
  }

  /** Directly in IP, another endpoint may have the same port at this address. */
  private boolean isForAnotherEndpoint(ByteBuffer packet) {
    boolean init = Header.firstChunkType(packet) == ChunkType.INIT;
    return endpoint.rawPorts != null
        && !endpoint.rawPorts.answers(Header.destinationPort(packet), source.local(), init);
  }

  /**
   * With the right tag, the UDP port may be a new one, and the address any that the peer listed.
   */
  private boolean isFromPeer(UdpLink link, ByteBuffer packet) {
    if (link.ports != portsOf(packet)) {
      return false;
    } else if (shard.secure != null) {
      // Under DTLS another UDP port is another session, and perhaps another identity.
      return link.route.sameRemote(source);
    }
    // A multihomed peer may answer from another address than the one that was asked.
    return link.routes.pathOf(source) >= 0
        || (Header.firstChunkType(packet) == ChunkType.INIT_ACK
            && link.host.connection().isInitAckOfPeer(packet));
  }

  /** The link may be another shard's. */
  private @Nullable UdpLink findByAddress(ByteBuffer packet, Route from) {
    int ports = portsOf(packet);
    UdpLink link =
        endpoint.directory.find(from, ports, Header.tag(packet), each -> each.isAt(from));
    if (link == null && isHandshake(packet)) {
      link =
          endpoint.directory.findMutual(
              from,
              ports,
              () -> shard.stack.addressesOfSender(packet, from.remote().getAddress(), loop.now()));
    }
    return link;
  }

  /** Returns false if the association has ended, so that the packet is out of the blue. */
  private boolean receive(UdpLink link, ByteBuffer packet, PacketFacts facts) {
    int path = link.routes.pathOf(source);
    facts.path = Math.max(path, 0);
    facts.hopByHop = path < 0 ? 0 : facts.hopByHop;
    replyFacts.dscp = link.host.dscp();
    Connection.Receipt receipt = link.host.receive(packet, facts, loop.now(), reply);
    if (receipt == Connection.Receipt.VERIFIED) {
      if (path >= 0) {
        shard.follow(link, path, source);
      }
      if (!link.settled) {
        endpoint.directory.remove(link);
        link.learnAddresses();
        shard.onHandshakeStep(link);
      } else if (link.noteConfirmations()) {
        endpoint.directory.add(link);
      }
    } else if (receipt == Connection.Receipt.OUT_OF_THE_BLUE) {
      shard.unroute(link);
      return false;
    }
    return true;
  }

  /** Answers a packet that no tag vouches for. */
  private void reply(ByteBuffer packet) {
    if (replies.allows(source, loop.now())) {
      shard.stack.counters.onSent(packet, packet.remaining());
      Tap.send(shard.tap, pathToSource(), packet, replyFacts);
    }
  }

  @Override
  public void onError(SendError error, ByteBuffer quote, Route to) {
    UdpLink link = senderOf(to, quote);
    if (link != null
        && link.owner == shard
        && link.routes.route(link.routes.pathOf(to)).sameRemote(to)) {
      link.onError(error, quote, link.routes.pathOf(to));
    } else if (error.isIcmp()) {
      counters.icmpUnmatched++;
    }
  }

  /** The link, of any shard, that sent a packet to this address (RFC 8899, section 4.6.1). */
  private @Nullable UdpLink senderOf(Route route, ByteBuffer start) {
    if (start.remaining() < Integer.BYTES) {
      return null;
    }
    int tag = start.remaining() < Header.TAG + Integer.BYTES ? 0 : Header.tag(start);
    int ports = Integer.rotateLeft(portsOf(start), 16);
    return endpoint.directory.find(route, ports, tag, link -> link.isAt(route));
  }

  /** Takes a packet that belongs to no association. */
  private void accept(ByteBuffer packet) {
    ListeningPort server = endpoint.ports.listenerAt(Header.destinationPort(packet), source);
    replyFacts.dscp =
        server == null
            ? PacketFacts.SOCKETS_DSCP
            : server.options.dscp().orElse(PacketFacts.SOCKETS_DSCP);
    if (server == null || !isHandshake(packet)) {
      offer(packet, server == null ? null : server.options);
    } else if (server.hasRoom()
        && shard.find(Header.tag(packet)) == null
        && endpoint.tryAdmit(source.host(), server)) {
      admit(packet, server);
    } else {
      counters.handshakesRefused++;
      offer(packet, null);
    }
  }

  /** A new association takes over the slot and the port that were taken for it. */
  private void admit(ByteBuffer packet, ListeningPort server) {
    UdpLink link = null;
    try {
      SctpOptions options = shard.optionsOf(server, packet, source);
      Connection connection = offer(packet, options);
      if (connection != null) {
        RoutePath routes = new RoutePath(shard.socket.udp, source);
        link =
            shard.add(
                routes,
                connection,
                options,
                server.addresses,
                server::newListener,
                new CompletableFuture<>());
        link.slotHost = source.host();
      }
    } finally {
      if (link == null) {
        endpoint.slots.release(source.host());
        endpoint.ports.release(server.port(), server.addresses);
      }
    }
  }

  /** Without options, the stack refuses a handshake. */
  private @Nullable Connection offer(ByteBuffer packet, @Nullable SctpOptions options) {
    List<InetAddress> listed = options == null ? List.of() : options.localAddresses();
    Underlay underlay = Sources.underlay(pathToSource(), List.of(), listed, shard.socket.udp);
    return shard.stack.accept(packet, options, underlay, loop.now(), reply);
  }

  private DatagramPath pathToSource() {
    return shard.pathTo(new RoutePath(shard.socket.udp, source));
  }

  private static boolean isHandshake(ByteBuffer packet) {
    return Header.firstChunkType(packet) == ChunkType.INIT
        || Header.firstChunkType(packet) == ChunkType.COOKIE_ECHO;
  }

  private static int portsOf(ByteBuffer packet) {
    return packet.getInt(packet.position());
  }
}
