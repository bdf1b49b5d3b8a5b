package io.leadline.webrtc.soak;

import static io.leadline.sctp.sim.Simulation.MS;

import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.sim.Link;
import io.leadline.sctp.sim.Link.Fate;
import io.leadline.webrtc.internal.ice.BindingRequest;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Predicate;

/** Hosts that reach each other's public addresses, some of them from behind a NAT of their own. */
final class Network {
  /** Both kinds of NAT let in only what comes from an address and port that they have sent to. */
  enum Kind {
    PUBLIC,
    CONE,
    SYMMETRIC
  }

  /** A datagram as it left its host's NAT. */
  record Sent(long at, InetSocketAddress from, InetSocketAddress to, byte[] bytes) {
    boolean isCheck() {
      return BindingRequest.parse(ByteBuffer.wrap(bytes)) != null;
    }

    boolean isDtls() {
      return bytes[0] >= 20 && bytes[0] <= 63;
    }
  }

  /** Sees each datagram, and returns whether it goes on. */
  Predicate<Sent> filter = sent -> true;

  /** What lies between the hosts' own links: the place for loss, reordering and duplication. */
  final Link core;

  /** The TCP ports. */
  final Map<InetSocketAddress, SimulatedTcp.Listener> listeners = new HashMap<>();

  private final World world;
  private final List<Host> hosts = new ArrayList<>();

  /** A request to a server is sent only four times, so neither it nor its answer is lost twice. */
  private final Set<ByteBuffer> lost = new HashSet<>();

  private int addresses;
  private int tcpPorts = 20_000;

  Network(World world) {
    this.world = world;
    core = newLink(0);
    core.mtu = Integer.MAX_VALUE;
    core.reorderDelay = 40 * MS;
  }

  static InetSocketAddress address(String host, int port) {
    return new InetSocketAddress(Nat.address(host), port);
  }

  /** Returns a list of the datagrams from now on. */
  List<Sent> record() {
    List<Sent> all = new ArrayList<>();
    filter = ((Predicate<Sent>) all::add).and(filter);
    return all;
  }

  Host add(Kind kind) {
    String subnet = kind == Kind.PUBLIC ? "192.0.2." : "10.0.0.";
    return add(kind, address(subnet + ++addresses, 5000 + addresses));
  }

  Host add(Kind kind, InetSocketAddress address) {
    Host host = new Host(kind, address);
    hosts.add(host);
    return host;
  }

  /** Its rate has no limit, since the sizes of a handshake's datagrams differ from run to run. */
  private Link newLink(long delay) {
    Link link = world.newLink();
    link.delay = delay;
    link.bitsPerSecond = Long.MAX_VALUE;
    return link;
  }

  private void forward(Sent sent, boolean dontFragment) {
    Runnable arrive = () -> hosts.forEach(host -> host.arrive(sent, dontFragment));
    if (lost.contains(ByteBuffer.wrap(sent.bytes))) {
      arrive.run();
    } else if (!carry(core, sent, dontFragment, arrive)) {
      lost.add(ByteBuffer.wrap(sent.bytes));
    }
  }

  private boolean carry(Link link, Sent sent, boolean dontFragment, Runnable arrive) {
    int size = sent.bytes.length + Route.to(sent.to).headerBytes();
    Fate fate =
        link.carry(sent.bytes, size, dontFragment ? 0 : link.mtu, bytes -> arrive.run(), mtu -> {});
    if (fate != Fate.DELIVERED) {
      world.trace("from %s to %s: %s", sent.from, sent.to, fate);
    }
    return fate == Fate.DELIVERED;
  }

  /** One UDP socket, with its link. */
  final class Host {
    final Kind kind;
    final InetSocketAddress address;
    BiConsumer<byte[], InetSocketAddress> receiver = (bytes, from) -> {};

    /** It serves both directions. Packets above its MTU vanish, unless they may be fragmented. */
    final Link link = newLink(10 * MS);

    boolean dropsUdp;

    /** How often its NAT has forgotten its mappings. */
    int epoch;

    /** For each address that it has sent to, its own as seen from there. */
    private final Map<InetSocketAddress, InetSocketAddress> mappings = new HashMap<>();

    private String outside;
    private int port;

    private Host(Kind kind, InetSocketAddress address) {
      this.kind = kind;
      this.address = address;
      if (kind != Kind.PUBLIC) {
        move();
      }
    }

    Network network() {
      return Network.this;
    }

    /** Its NAT forgets every mapping. */
    void rebind() {
      mappings.clear();
      port++;
      epoch++;
    }

    /** Its address as the far end of a new TCP connection sees it. */
    InetSocketAddress tcpSource() {
      return address(kind == Kind.PUBLIC ? address.getHostString() : outside, ++tcpPorts);
    }

    /** It is behind another NAT now. */
    void move() {
      outside = "198.51.100." + ++addresses;
      port = 40_000;
      rebind();
    }

    void send(InetSocketAddress to, byte[] bytes, boolean dontFragment) {
      InetSocketAddress from =
          kind == Kind.PUBLIC
              ? address
              : mappings.computeIfAbsent(
                  to, key -> address(outside, kind == Kind.CONE ? port : ++port));
      Sent sent = new Sent(world.now(), from, to, bytes);
      world.trace("%s sends to %s", from, to);
      if (!dropsUdp && filter.test(sent)) {
        carry(link, sent, dontFragment, () -> forward(sent, dontFragment));
      }
    }

    private void arrive(Sent sent, boolean dontFragment) {
      if (!dropsUdp && sent.to.equals(kind == Kind.PUBLIC ? address : mappings.get(sent.from))) {
        Runnable receive = () -> receiver.accept(sent.bytes.clone(), sent.from);
        carry(link, sent, dontFragment, () -> world.step(receive));
      }
    }
  }
}
