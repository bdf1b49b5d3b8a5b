package io.leadline.webrtc.soak;

import static io.leadline.sctp.sim.Simulation.MS;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.sim.Link;
import io.leadline.webrtc.IceServer;
import io.leadline.webrtc.internal.ice.Dialer;
import io.leadline.webrtc.internal.ice.StreamPort;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * The TCP connections that one host opens. Frames come in order, and a lost one holds up the rest.
 * A connection falls silent when its host's NAT forgets it.
 */
final class SimulatedTcp implements Dialer {
  /** A listening port, which gives the reader of each connection that it accepts. */
  record Listener(Network.Host host, Function<End, Consumer<byte[]>> accept) {}

  private static final long RTO = 200 * MS;
  private static final int WINDOW = 64;

  private final ByteBuffer draft = ByteBuffer.allocate(StreamPort.MAX_DATAGRAM);

  /** This host's ends, oldest first. */
  final List<End> dialed = new ArrayList<>();

  private final World world;
  private final Network network;
  private final Network.Host host;

  SimulatedTcp(World world, Network network, Network.Host host) {
    this.world = world;
    this.network = network;
    this.host = host;
  }

  /** Where nobody listens, nothing answers. */
  @Override
  public StreamPort dial(Route to, IceServer server, Receiver receiver) {
    Listener listener = network.listeners.get(to.remote());
    InetSocketAddress source = host.tcpSource();
    world.trace("%s dials %s", source, to);
    End near = new End(to.remote(), listener == null ? null : listener.host);
    near.reader = bytes -> receiver.onDatagram(ByteBuffer.wrap(bytes), world.now());
    near.onEnd = () -> receiver.onClosed(new IOException("reset"), world.now());
    if (listener != null) {
      near.other = new End(source, listener.host);
      near.other.other = near;
      near.other.reader = listener.accept.apply(near.other);
    }
    dialed.add(near);
    return near;
  }

  long open() {
    return dialed.stream().filter(end -> !end.closed).count();
  }

  /** Both ends of every connection learn that it is gone. */
  void reset() {
    for (End end : List.copyOf(dialed)) {
      end.onFin();
      if (end.other != null) {
        end.other.onFin();
      }
    }
  }

  final class End implements StreamPort {
    final InetSocketAddress remote;
    Runnable onEnd = () -> {};

    private final Network.Host server;
    private final int epoch = host.epoch;
    private final Map<Integer, Runnable> arrived = new HashMap<>();
    private End other;
    private Consumer<byte[]> reader;
    private Runnable blocked;
    private int sent;
    private int delivered;
    private boolean closed;

    private End(InetSocketAddress remote, Network.Host server) {
      this.remote = remote;
      this.server = server;
    }

    void write(byte[] frame) {
      if (!closed) {
        transmit(sent++, () -> other.read(frame));
      }
    }

    private void read(byte[] frame) {
      if (!closed) {
        reader.accept(frame);
      }
    }

    private void transmit(int number, Runnable action) {
      if (other == null || epoch != host.epoch || other.closed) {
        return;
      } else if (passes(host.link) && passes(network.core) && passes(server.link)) {
        world.after(host.link.delay + server.link.delay, () -> arrive(number, action));
      } else {
        world.after(RTO, () -> transmit(number, action));
      }
    }

    private boolean passes(Link link) {
      return link.carry(new byte[1], 100, 0, bytes -> {}, mtu -> {}) == Link.Fate.DELIVERED;
    }

    private void arrive(int number, Runnable action) {
      arrived.put(number, action);
      while (arrived.containsKey(delivered)) {
        arrived.remove(delivered++).run();
      }
      unblock();
    }

    private void unblock() {
      Runnable wake = blocked;
      blocked = null;
      if (wake != null) {
        wake.run();
      }
    }

    private void onFin() {
      if (!closed) {
        closed = true;
        unblock();
        onEnd.run();
      }
    }

    @Override
    public void close() {
      if (!closed) {
        closed = true;
        transmit(sent++, () -> other.onFin());
        unblock();
      }
    }

    @Override
    public InetSocketAddress localAddress() {
      return (dialed.contains(this) ? host : server).address;
    }

    @Override
    public String description() {
      return "tcp";
    }

    @Override
    public Encapsulation encapsulation(Route route) {
      return Encapsulation.udpOverIpv4().withFragmentationForbidden(false);
    }

    @Override
    public boolean isWritable(Runnable wake) {
      boolean hasRoom = closed || sent - delivered < WINDOW;
      blocked = hasRoom ? blocked : wake;
      return hasRoom;
    }

    @Override
    public ByteBuffer begin() {
      return draft.clear();
    }

    @Override
    public void commit(int length, PacketFacts facts) {
      write(Arrays.copyOf(draft.array(), length));
    }
  }
}
