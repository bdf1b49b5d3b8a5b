package io.leadline.webrtc.soak;

import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.leadline.sctp.internal.datagram.Route;
import io.leadline.webrtc.IceServer;
import io.leadline.webrtc.internal.ice.Stun;
import io.leadline.webrtc.internal.ice.StunMessage;
import io.leadline.webrtc.internal.ice.StunWriter;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;

/** A STUN and TURN server that keeps every lifetime of RFC 8656 to the second. */
final class MockTurnServer {
  static final InetSocketAddress ADDRESS = Network.address("203.0.113.1", 3478);
  static final IceServer STUN = IceServer.stun("stun:203.0.113.1");
  static final IceServer TURN =
      IceServer.turn("turn:203.0.113.1", "user", "pass").withDontFragment();

  static final IceServer TURN_OVER_TCP =
      IceServer.turn("turn:203.0.113.1?transport=tcp", "user", "pass");

  private static final int ALLOCATE = 3;
  private static final int REFRESH = 4;
  private static final int CHANNEL_BIND = 9;
  private static final int SEND = 0x16;
  private static final int DATA_INDICATION = 0x17;
  private static final int CHANNEL_NUMBER = 0x0C;
  private static final int LIFETIME = 0x0D;
  private static final int PEER = 0x12;
  private static final int DATA = 0x13;
  private static final int REALM = 0x14;
  private static final int NONCE = 0x15;
  private static final int RELAYED = 0x16;
  private static final int DONT_FRAGMENT = 0x1A;

  private record Binding(InetSocketAddress peer, long until) {}

  private final class Allocation {
    final Network.Host relay =
        network.add(Network.Kind.PUBLIC, Network.address("203.0.113.1", ++ports));
    final Map<InetAddress, Long> permissions = new HashMap<>();
    final Map<Integer, Binding> channels = new HashMap<>();
    byte[] transaction;
    String user;
    long until;

    boolean permits(InetSocketAddress peer) {
      return world.now() < Math.min(until, permissions.getOrDefault(peer.getAddress(), 0L));
    }
  }

  final Network.Host host;

  /** The code of each error that it has sent. */
  final List<Integer> errors = new ArrayList<>();

  boolean setsDontFragment = true;
  boolean signsErrors = true;
  boolean signsSuccess = true;

  /** The error for every new allocation, or 0. */
  int refusal;

  /** For how long a deleted allocation stays in the way, as coturn's does. */
  long lingers;

  /** Whether a Refresh without an allocation is ignored, as by pion's server. */
  boolean ignoresStrayRefresh;

  /** The peers that it will not relay to. */
  Predicate<InetAddress> forbidden = InetAddress::isSiteLocalAddress;

  int lifetime = 600;
  long nonceLifetime = 200 * SECOND;
  int relayMtu = 1500;
  int largestChannelData;
  int largestIndication;

  private final World world;
  private final Network network;
  private final Map<InetSocketAddress, Allocation> allocations = new HashMap<>();
  private final Map<InetSocketAddress, SimulatedTcp.End> connections = new HashMap<>();
  private int ports = 50_000;

  MockTurnServer(World world, Network network) {
    this.world = world;
    this.network = network;
    host = network.add(Network.Kind.PUBLIC, ADDRESS);
    host.link.delay = MS;
    host.receiver = this::receive;
    network.listeners.put(ADDRESS, new SimulatedTcp.Listener(host, this::accept));
  }

  private Consumer<byte[]> accept(SimulatedTcp.End connection) {
    connections.put(connection.remote, connection);
    connection.onEnd =
        () ->
            Optional.ofNullable(allocations.get(connection.remote)).ifPresent(own -> own.until = 0);
    return bytes -> receive(bytes, connection.remote);
  }

  /** Whose allocations it has. */
  List<String> users() {
    return allocations.values().stream()
        .filter(each -> each.until > world.now())
        .map(each -> each.user)
        .toList();
  }

  private static String userOf(StunMessage request) {
    return new String(request.value(Stun.USERNAME), UTF_8);
  }

  /** RFC 8489, section 9.2.2. Every user has the password "pass". */
  private static byte[] keyOf(StunMessage request) {
    try {
      return MessageDigest.getInstance("MD5")
          .digest((userOf(request) + ":realm:pass").getBytes(UTF_8));
    } catch (NoSuchAlgorithmException e) {
      throw new AssertionError(e);
    }
  }

  long allocations() {
    return allocations.values().stream().filter(each -> each.until > world.now()).count();
  }

  void reboot() {
    allocations.values().forEach(each -> each.until = 0);
  }

  /** Like coturn, it lets what came as ChannelData be fragmented. */
  private void receive(byte[] bytes, InetSocketAddress client) {
    Allocation own = allocations.get(client);
    own = own != null && own.until > world.now() ? own : null;
    ByteBuffer in = ByteBuffer.wrap(bytes);
    StunMessage message = StunMessage.parseFromServer(in);
    if (message == null) {
      world.require(bytes[0] >> 4 == 4 && in.getChar(2) == bytes.length - 4, "TURN got garbage");
      Binding binding = own == null ? null : own.channels.get((int) in.getChar(0));
      if (binding != null && binding.until > world.now() && own.permits(binding.peer)) {
        largestChannelData = Math.max(largestChannelData, bytes.length - 4);
        own.relay.send(binding.peer, Arrays.copyOfRange(bytes, 4, bytes.length), false);
      }
    } else if (message.type() == SEND) {
      boolean dontFragment = message.attributes().contains(DONT_FRAGMENT);
      InetSocketAddress peer = message.address(PEER).remote();
      if (own != null && own.permits(peer) && (setsDontFragment || !dontFragment)) {
        largestIndication = Math.max(largestIndication, message.value(DATA).length);
        own.relay.send(peer, message.value(DATA), dontFragment);
      }
    } else if (message.type() == Stun.BINDING_REQUEST) {
      send(client, success(message).address(Stun.XOR_MAPPED_ADDRESS, Route.to(client)));
    } else if (message.type() < 0x10
        && !(ignoresStrayRefresh && message.type() == REFRESH && own == null)) {
      send(client, answer(message, client, own));
    }
  }

  private StunWriter answer(StunMessage request, InetSocketAddress client, Allocation own) {
    byte[] nonce = (client + "/" + world.now() / nonceLifetime).getBytes(UTF_8);
    byte[] key = keyOf(request);
    boolean signed = request.isSignedWith(key);
    if (!signed || !Arrays.equals(request.value(NONCE), nonce)) {
      return error(request, signed ? 438 : 401)
          .attribute(REALM, "realm".getBytes(UTF_8))
          .attribute(NONCE, nonce);
    }
    int objection = objection(request, own);
    if (objection != 0) {
      return signsErrors ? error(request, objection).sign(key) : error(request, objection);
    }
    Allocation allocation = own == null ? allocate(request, client) : own;
    StunWriter reply = success(request);
    if (request.type() == CHANNEL_BIND) {
      InetSocketAddress peer = request.address(PEER).remote();
      allocation.channels.put(channelOf(request), new Binding(peer, world.now() + 600 * SECOND));
      allocation.permissions.put(peer.getAddress(), world.now() + 300 * SECOND);
    } else {
      int granted =
          request.attributes().contains(LIFETIME) && request.number(LIFETIME) == 0 ? 0 : lifetime;
      allocation.until = world.now() + (granted == 0 ? lingers : granted * SECOND);
      reply.attribute(LIFETIME, granted);
    }
    if (request.type() == ALLOCATE) {
      reply
          .address(RELAYED, Route.to(allocation.relay.address))
          .address(Stun.XOR_MAPPED_ADDRESS, Route.to(client));
    }
    return signsSuccess ? reply.sign(key) : reply;
  }

  private int objection(StunMessage request, Allocation own) {
    if (request.type() == ALLOCATE && own != null) {
      return Arrays.equals(own.transaction, request.transaction()) ? 0 : 437;
    } else if (request.type() == ALLOCATE) {
      return !setsDontFragment && request.attributes().contains(DONT_FRAGMENT) ? 420 : refusal;
    } else if (own == null) {
      return 437;
    } else if (!own.user.equals(userOf(request))) {
      return 441;
    } else if (request.type() == REFRESH) {
      return 0;
    }
    InetSocketAddress peer = request.address(PEER).remote();
    boolean clashes =
        own.channels.entrySet().stream()
            .anyMatch(
                each -> (each.getKey() == channelOf(request)) != each.getValue().peer.equals(peer));
    world.require(!clashes, "a channel or its peer was bound twice");
    return forbidden.test(peer.getAddress()) ? 403 : 0;
  }

  private Allocation allocate(StunMessage request, InetSocketAddress client) {
    Allocation allocation = new Allocation();
    allocation.transaction = request.transaction();
    allocation.user = userOf(request);
    allocation.relay.link.delay = MS;
    allocation.relay.link.mtu = relayMtu;
    allocation.relay.receiver =
        (bytes, peer) -> {
          if (allocation.permits(peer)) {
            forward(allocation, client, peer, bytes);
          }
        };
    allocations.put(client, allocation);
    return allocation;
  }

  private void forward(
      Allocation allocation, InetSocketAddress client, InetSocketAddress peer, byte[] bytes) {
    for (Map.Entry<Integer, Binding> each : allocation.channels.entrySet()) {
      if (each.getValue().peer.equals(peer) && each.getValue().until > world.now()) {
        ByteBuffer out = ByteBuffer.allocate(4 + bytes.length);
        send(client, out.putInt(each.getKey() << 16 | bytes.length).put(bytes).array());
        return;
      }
    }
    send(
        client,
        new StunWriter(DATA_INDICATION, Stun.transaction(world.random))
            .address(PEER, Route.to(peer))
            .attribute(DATA, bytes));
  }

  private static int channelOf(StunMessage request) {
    return (int) (request.number(CHANNEL_NUMBER) >> 16);
  }

  private static StunWriter success(StunMessage request) {
    return new StunWriter(request.type() | 0x100, request.transaction());
  }

  private StunWriter error(StunMessage request, int code) {
    errors.add(code);
    return new StunWriter(request.type() | 0x110, request.transaction()).error(code, "");
  }

  private void send(InetSocketAddress client, StunWriter message) {
    ByteBuffer bytes = message.finish();
    send(client, Arrays.copyOf(bytes.array(), bytes.limit()));
  }

  private void send(InetSocketAddress client, byte[] bytes) {
    if (connections.containsKey(client)) {
      connections.get(client).write(bytes);
    } else {
      host.send(client, bytes, false);
    }
  }
}
