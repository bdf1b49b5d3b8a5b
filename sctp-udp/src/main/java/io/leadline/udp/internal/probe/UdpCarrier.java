package io.leadline.udp.internal.probe;

import io.leadline.pmtud.Encapsulation;
import io.leadline.udp.internal.probe.IcmpPackets.Quote;
import io.leadline.udp.internal.probe.Reply.Kind;
import io.leadline.udp.internal.probe.Reply.Sign;
import io.leadline.udp.internal.socket.linux.HopSocket;
import io.leadline.udp.internal.socket.linux.IcmpError;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * Probes by UDP to a closed port, which draws only ICMP errors. The ports never change, so that
 * every probe takes the same one of several parallel paths.
 */
final class UdpCarrier implements Carrier {
  /** The port that IANA lists for traceroute. */
  private static final int PORT = 33434;

  /** The tap reads all of this host's ICMP, of which there may be a flood. */
  private static final int MAX_TAPPED = 256;

  private final InetAddress peer;
  private final HopSocket socket;
  private final @Nullable HopSocket tap;
  private final Encapsulation encapsulation;
  private final RandomGenerator random;

  /** The latest probe, and the one before it if they went as a pair. */
  private final Deque<Long> latest = new ArrayDeque<>();

  private boolean waitedSinceSend;

  UdpCarrier(InetAddress local, InetAddress peer, Encapsulation udp, RandomGenerator random)
      throws IOException {
    this.peer = peer;
    this.encapsulation = udp;
    this.random = random;
    socket = HopSocket.udp(local, new InetSocketAddress(peer, PORT));
    tap = HopSocket.tap(peer);
  }

  @Override
  public Encapsulation encapsulation() {
    return encapsulation;
  }

  @Override
  public String explainSilence() {
    return "the host is down or sends no Port Unreachable";
  }

  @Override
  public boolean seesHeaders() {
    return tap != null;
  }

  @Override
  public void send(long nonce, int size, int hops) throws IOException {
    byte[] datagram = new byte[size - encapsulation.overhead()];
    random.nextBytes(datagram);
    ByteBuffer.wrap(datagram).putLong(nonce);
    if (waitedSinceSend) {
      latest.clear();
    }
    waitedSinceSend = false;
    latest.add(nonce);
    socket.send(datagram, hops);
  }

  @Override
  public @Nullable Reply receive(long nanos) {
    waitedSinceSend = true;
    if (!(socket.receive(nanos) instanceof IcmpError error)) {
      return null;
    }
    Kind kind = IcmpPackets.meaning(error.type(), error.code(), encapsulation.isIpv6());
    // Even a refusal by the host's firewall shows that the probe has arrived.
    kind = kind == Kind.UNREACHABLE && error.from().equals(peer) ? Kind.ANSWER : kind;
    boolean named = error.quote().remaining() >= Long.BYTES;
    // A router need quote only the UDP header (RFC 792). Of a pair, the first is the larger.
    Long guess = named ? null : kind == Kind.TOO_BIG ? latest.pollFirst() : latest.pollLast();
    long nonce = guess != null ? guess : named ? error.quote().getLong(0) : 0;
    Quote quote = tapped(error.quote());
    if (kind == Kind.TOO_BIG) {
      return new Reply(kind, nonce, error.from(), error.mtu(), Sign.NONE);
    } else if (quote == null || (!named && !latest.isEmpty())) {
      return new Reply(kind, nonce, error.from(), 0, named ? Sign.NONE : Sign.GUESSED);
    }
    Sign sign = quote.dontFragment() ? Sign.DONT_FRAGMENT_KEPT : Sign.DONT_FRAGMENT_CLEARED;
    return new Reply(kind, nonce, error.from(), quote.fragment(), sign);
  }

  /** The same error with its headers. The kernel gives a raw socket its copy first. */
  private @Nullable Quote tapped(ByteBuffer data) {
    for (int i = 0;
        i < MAX_TAPPED && tap != null && tap.receive(0) instanceof HopSocket.Packet packet;
        i++) {
      Quote quote = IcmpPackets.udpQuote(packet.bytes());
      if (quote != null && quote.sourcePort() == socket.localPort() && quote.data().equals(data)) {
        return quote;
      }
    }
    return null;
  }

  @Override
  public void close() {
    socket.close();
    if (tap != null) {
      tap.close();
    }
  }
}
