package io.leadline.webrtc.soak;

import static io.leadline.sctp.sim.Simulation.MS;

import io.leadline.sctp.internal.datagram.Route;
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

  double loss;
  double reordering;
  double duplication;

  private final World world;
  private final List<Host> hosts = new ArrayList<>();

  /** A request to a server is sent only four times, so neither it nor its answer is lost twice. */
  private final Set<ByteBuffer> lost = new HashSet<>();

  private int addresses;

  Network(World world) {
    this.world = world;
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

  /** One UDP socket, with its link. */
  final class Host {
    final Kind kind;
    final InetSocketAddress address;
    BiConsumer<byte[], InetSocketAddress> receiver = (bytes, from) -> {};
    long delay = 10 * MS;

    /** Larger packets vanish, unless they may be fragmented. */
    int mtu = 1500;

    long cutUntil;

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

    /** Its NAT forgets every mapping. */
    void rebind() {
      mappings.clear();
      port++;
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
      int size = dontFragment ? bytes.length + Route.to(to).headerBytes() : 0;
      boolean passes =
          filter.test(new Sent(world.now(), from, to, bytes))
              && passes(size)
              && !(world.chance(loss) && lost.add(ByteBuffer.wrap(bytes)));
      world.trace("%s sends to %s%s", from, to, passes ? "" : ", lost");
      for (int copies = !passes ? 0 : world.chance(duplication) ? 2 : 1; copies > 0; copies--) {
        long late = world.chance(reordering) ? world.random.nextLong(40 * MS) : 0;
        world.after(delay + late, () -> hosts.forEach(host -> host.arrive(from, to, bytes, size)));
      }
    }

    private void arrive(InetSocketAddress from, InetSocketAddress to, byte[] bytes, int size) {
      if (to.equals(kind == Kind.PUBLIC ? address : mappings.get(from)) && passes(size)) {
        world.after(delay, () -> receiver.accept(bytes.clone(), from));
      }
    }

    private boolean passes(int size) {
      return size <= mtu && world.now() >= cutUntil;
    }
  }
}
