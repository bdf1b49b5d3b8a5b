package io.leadline.webrtc.soak;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.internal.datagram.DatagramPort;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.sim.Packet;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/** A UDP port that hands each datagram to a sink, with the SCTP packet that it holds. */
final class SimulatedPort implements DatagramPort {
  private final World world;
  private final InetSocketAddress address;
  private final Consumer<Datagram> sink;
  private final ByteBuffer out = ByteBuffer.allocate(MAX_DATAGRAM);
  private final Set<Runnable> waiting = new LinkedHashSet<>();

  /** By size, the packets that were not sent at once, as on a route that awaits validation. */
  private final Map<Integer, Packet> delayed = new HashMap<>();

  private boolean full;
  private Packet plaintext;

  SimulatedPort(World world, InetSocketAddress address, Consumer<Datagram> sink) {
    this.world = world;
    this.address = address;
    this.sink = sink;
  }

  /** The packet tap of its sessions, which sees a packet just before it is encrypted and sent. */
  void tap(InetSocketAddress source, InetSocketAddress destination, ByteBuffer packet) {
    if (source.getPort() == address.getPort()) {
      byte[] bytes = new byte[packet.remaining()];
      packet.get(bytes);
      setAside();
      plaintext = new Packet(bytes, world.now());
    }
  }

  private void setAside() {
    if (plaintext != null) {
      delayed.put(plaintext.size(), plaintext);
    }
    plaintext = null;
  }

  /** Is not writable for a while, as when the kernel's send buffer is full. */
  void fillFor(long duration) {
    full = true;
    world.after(
        duration,
        () -> {
          full = false;
          waiting.forEach(Runnable::run);
          waiting.clear();
        });
  }

  @Override
  public InetSocketAddress localAddress() {
    return address;
  }

  @Override
  public String description() {
    return "simulated";
  }

  @Override
  public Encapsulation encapsulation(Route route) {
    return route.isIpv4() ? Encapsulation.udpOverIpv4() : Encapsulation.udpOverIpv6();
  }

  @Override
  public boolean isWritable(Runnable wake) {
    if (full) {
      waiting.add(wake);
    }
    return !full;
  }

  @Override
  public ByteBuffer begin() {
    return out.clear();
  }

  @Override
  public void commit(int length, PacketFacts facts) {
    // A closed DTLS connection discards a packet that the tap has seen, so it may be stale.
    boolean isRecord = (out.array()[0] & 0xff) > 3;
    boolean holdsIt = plaintext != null && plaintext.sentAt() == world.now() && isRecord;
    Packet sctp = holdsIt && packetSizeIn(length) == plaintext.size() ? plaintext : null;
    plaintext = sctp == null ? plaintext : null;
    setAside();
    if (sctp == null && length > 1200) { // DTLS itself sends nothing so large.
      sctp = delayed.get(packetSizeIn(length));
    }
    byte[] bytes = Arrays.copyOf(out.array(), length);
    sink.accept(new Datagram(bytes, facts.route.copy(), facts.fragmentTo, sctp));
  }

  /** A packet is a multiple of four bytes, and a record adds 22 in DTLS 1.3 and 37 in DTLS 1.2. */
  private static int packetSizeIn(int record) {
    return record - (record % 2 == 0 ? 22 : 37);
  }

  @Override
  public void flush() {
    // Nothing is ever queued.
  }
}
