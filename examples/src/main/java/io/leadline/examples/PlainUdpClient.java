package io.leadline.examples;

import io.leadline.pmtud.PathMtuDiscovery;
import io.leadline.pmtud.PathMtuEvent;
import io.leadline.pmtud.PathMtuOptions;
import io.leadline.pmtud.Probe;
import io.leadline.udp.ProbingSocket;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.concurrent.TimeUnit;

/**
 * Path MTU discovery for a protocol of one's own (RFC 8899, section 6.1). It sends ten datagrams a
 * second to a {@link PlainUdpServer}, each as large as the path allows, and prints what it finds.
 *
 * <p>A datagram is a type byte, the session's random token, a probe's nonce, and padding. Only
 * probes are answered, so the size in use is confirmed on a timer.
 *
 * <p>Arguments: the server's address and UDP port.
 */
public final class PlainUdpClient implements ProbingSocket.Listener {
  static final byte DATA = 0;
  static final byte PROBE = 1;
  static final byte ECHO = 2;
  static final int HEADER = 17;

  private static final int TOKEN = 1;
  private static final int NONCE = 9;
  private static final long DATA_INTERVAL = TimeUnit.MILLISECONDS.toNanos(100);

  private final long origin = System.nanoTime();
  private final ProbingSocket socket;
  private final InetSocketAddress server;
  private final long token;
  private final PathMtuDiscovery discovery;
  private long smoothedRtt;

  private PlainUdpClient(ProbingSocket socket, InetSocketAddress server) {
    this.socket = socket;
    this.server = server;
    SecureRandom random = new SecureRandom();
    token = random.nextLong();
    discovery =
        new PathMtuDiscovery(
            PathMtuOptions.defaults(), socket.encapsulation(server), random, PlainUdpClient::print);
    discovery.confirmEvery(Duration.ofSeconds(2));
  }

  public static void main(String[] args) throws IOException {
    if (args.length != 2) {
      System.err.println("usage: PlainUdpClient ADDRESS PORT");
      System.exit(2);
    }
    try (ProbingSocket socket = ProbingSocket.open(new InetSocketAddress(0))) {
      new PlainUdpClient(socket, new InetSocketAddress(args[0], Integer.parseInt(args[1]))).run();
    }
  }

  private void run() throws IOException {
    discovery.start(now());
    long dataAt = now();
    while (true) {
      Probe probe = discovery.poll(now());
      if (probe != null) {
        send(PROBE, probe.nonce(), probe.size());
      }
      if (now() >= dataAt) {
        send(DATA, 0, discovery.packetSize());
        discovery.onPacketSent();
        dataAt = now() + DATA_INTERVAL;
      }
      socket.poll(Duration.ofNanos(Math.min(dataAt, discovery.nextDeadline()) - now()), this);
    }
  }

  @Override
  public void onDatagram(InetSocketAddress peer, ByteBuffer datagram) {
    if (isOurs(peer, datagram) && datagram.get(0) == ECHO) {
      long rtt = discovery.onProbeAcked(datagram.getLong(NONCE), now());
      if (rtt >= 0) {
        smoothedRtt = smoothedRtt == 0 ? rtt : (7 * smoothedRtt + rtt) / 8;
        discovery.setRtt(smoothedRtt);
      }
    }
  }

  @Override
  public void onPacketTooBig(InetSocketAddress peer, int mtu, ByteBuffer quote) {
    if (isOurs(peer, quote)) {
      discovery.onPacketTooBig(mtu, now());
    } else {
      discovery.onInvalidPacketTooBig(mtu, now());
    }
  }

  @Override
  public void onLocalLimit(InetSocketAddress peer, int mtu) {
    discovery.onLocalLimit(mtu, now());
  }

  @Override
  public void onSendFailed(InetSocketAddress peer, String reason) {
    System.err.println("cannot send: " + reason);
  }

  /** Only someone on the path knows the token (RFC 8899, section 4.6.1). */
  private boolean isOurs(InetSocketAddress peer, ByteBuffer datagram) {
    return peer.equals(server)
        && datagram.remaining() >= HEADER
        && datagram.getLong(TOKEN) == token;
  }

  private void send(byte type, long nonce, int size) {
    socket.send(server, ByteBuffer.allocate(size).put(type).putLong(token).putLong(nonce).clear());
  }

  private long now() {
    return System.nanoTime() - origin;
  }

  private static void print(PathMtuEvent event) {
    boolean isStatus = event.kind() == PathMtuEvent.Kind.STATUS_CHANGED;
    System.out.println((isStatus ? event.status().state() : event.kind()) + " " + event.mtu());
  }
}
