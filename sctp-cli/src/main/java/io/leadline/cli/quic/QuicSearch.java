package io.leadline.cli.quic;

import io.leadline.cli.common.Failure;
import io.leadline.cli.common.Interrupt;
import io.leadline.cli.common.Text;
import io.leadline.pmtud.Encapsulation;
import io.leadline.pmtud.PathMtuDiscovery;
import io.leadline.pmtud.PathMtuEvent;
import io.leadline.pmtud.PathMtuOptions;
import io.leadline.pmtud.PathMtuState;
import io.leadline.pmtud.PathMtuStatus;
import io.leadline.pmtud.Probe;
import io.leadline.udp.ProbingSocket;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.LongSupplier;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * One search towards one address, on the caller's thread. Each probe has a version that no server
 * speaks, so its answer is a Version Negotiation packet (RFC 9000, section 6).
 */
public final class QuicSearch implements ProbingSocket.Listener {
  /**
   * A server may limit its Version Negotiation packets (RFC 9000, section 6.1). Probes that came
   * faster could be dropped in a pattern that looks like a smaller path.
   */
  private static final long PROBE_GAP = TimeUnit.MILLISECONDS.toNanos(110);

  /** Until the server has answered, as there is no round-trip time (RFC 8085, section 3.1.1). */
  private static final long GREETING_GAP = TimeUnit.SECONDS.toNanos(1);

  /** Besides ten round trips, the longest that a search which is going well hears nothing. */
  private static final long LONGEST_PAUSE = TimeUnit.SECONDS.toNanos(3);

  /** How many of the latest probes an answer or a quote may name. */
  private static final int MAX_REMEMBERED = 64;

  private static final int IPV4_MIN_PMTU =
      ConnectionIds.MIN_DATAGRAM + Encapsulation.udpOverIpv4().overhead();

  /**
   * What a search found.
   *
   * @param minPmtu the smallest IP packet that a QUIC server answers
   * @param atCeiling whether nothing larger was tried, so that the path itself may carry more
   */
  public record Result(
      InetSocketAddress peer,
      PathMtuStatus status,
      Duration rtt,
      int minPmtu,
      boolean atCeiling,
      List<Integer> versions) {}

  private final ProbingSocket socket;
  private final InetSocketAddress peer;
  private final LongSupplier clock;
  private final RandomGenerator random;
  private final Encapsulation encapsulation;
  private final PathMtuDiscovery discovery;
  private final long sourceId;
  private final int minPmtu;

  /** When each of the latest probes left, oldest first. */
  private final Map<ConnectionIds, Long> sentAt = new LinkedHashMap<>();

  private long nextSendAt;
  private long heardAt;

  /** Zero until the server has answered. */
  private long smoothedRtt;

  private int largestProbe;
  private List<Integer> versions = List.of();

  /** The MTU in the latest valid Packet Too Big that was too small to use, or 0. */
  private int reportedBelowMinimum;

  private @Nullable String refusal;

  /** {@code clock} gives nanoseconds, and {@code random} must not be predictable. */
  public QuicSearch(
      ProbingSocket socket,
      InetSocketAddress peer,
      PathMtuOptions options,
      RandomGenerator random,
      LongSupplier clock,
      Consumer<PathMtuEvent> trace) {
    this.socket = socket;
    this.peer = peer;
    this.random = random;
    long origin = clock.getAsLong();
    this.clock = () -> clock.getAsLong() - origin;
    encapsulation = socket.encapsulation(peer);
    sourceId = random.nextLong();
    minPmtu = ConnectionIds.MIN_DATAGRAM + encapsulation.overhead();
    int ceiling = options.ceiling().orElse(Integer.MAX_VALUE);
    if (ceiling < minPmtu) {
      throw failure("--max-pmtu is " + ceiling + ", and " + lowerLimit());
    }
    // RFC 9000, section 14.3: MIN_PLPMTU is BASE_PLPMTU. So a PTB below it is ignored (14.2.1).
    discovery =
        new PathMtuDiscovery(
            options.toBuilder().floor(IPV4_MIN_PMTU).build(), encapsulation, random, trace);
  }

  /** Searches to the end. It fails if the server is silent for {@code timeout}. */
  public Result run(Duration timeout, Interrupt interrupt) throws IOException {
    if (!encapsulation.forbidsFragmentation()) {
      throw failure(
          "the socket cannot forbid IP fragmentation here; it takes the Linux socket, or Java 19 or later");
    }
    onLocalLimit(peer, encapsulation.interfaceMtu());
    while (discovery.status().state() != PathMtuState.SEARCH_COMPLETE) {
      long now = clock.getAsLong();
      long patience =
          smoothedRtt == 0
              ? timeout.toNanos()
              : Math.max(timeout.toNanos(), LONGEST_PAUSE + 10 * smoothedRtt);
      if (interrupt.isRaised()) {
        throw new Failure("interrupted before the search was complete");
      } else if (refusal != null) {
        throw failure(refusal);
      } else if (now >= heardAt + patience) {
        throw failure(explainSilence(Duration.ofNanos(patience)));
      } else if (now >= nextStepAt()) {
        step(now);
      } else {
        long wait = Math.min(nextStepAt(), heardAt + patience) - now;
        socket.poll(Duration.ofNanos(Math.min(wait, PROBE_GAP)), this);
      }
    }
    PathMtuStatus status = discovery.status();
    return new Result(
        peer,
        status,
        Duration.ofNanos(smoothedRtt),
        minPmtu,
        status.plpmtu() >= largestProbe,
        versions);
  }

  private long nextStepAt() {
    return smoothedRtt == 0 ? nextSendAt : Math.max(nextSendAt, discovery.nextDeadline());
  }

  /** The smallest probe goes first, to confirm that a server is there (RFC 8899, section 6.1.4). */
  private void step(long now) {
    if (smoothedRtt == 0) {
      send(random.nextLong(), ConnectionIds.MIN_DATAGRAM, now);
      nextSendAt = now + GREETING_GAP;
      return;
    }
    Probe probe = discovery.poll(now);
    if (probe != null) {
      send(probe.nonce(), probe.size(), now);
      nextSendAt = now + PROBE_GAP;
    }
  }

  private void send(long nonce, int size, long now) {
    ConnectionIds ids = new ConnectionIds(nonce, sourceId);
    if (sentAt.size() == MAX_REMEMBERED) {
      sentAt.remove(sentAt.keySet().iterator().next());
    }
    sentAt.put(ids, now);
    largestProbe = Math.max(largestProbe, size);
    socket.send(peer, ids.probe(size));
  }

  @Override
  public void onDatagram(InetSocketAddress from, ByteBuffer datagram) {
    ConnectionIds ids = from.equals(peer) ? ConnectionIds.ofAnswer(datagram) : null;
    Long leftAt = ids == null ? null : sentAt.remove(ids);
    if (ids == null || leftAt == null) {
      return;
    }
    long now = clock.getAsLong();
    long rtt = Math.max(1, now - leftAt);
    boolean first = smoothedRtt == 0;
    heardAt = now;
    reportedBelowMinimum = 0;
    smoothedRtt = first ? rtt : (7 * smoothedRtt + rtt) / 8;
    discovery.setRtt(smoothedRtt);
    if (first) {
      versions = ConnectionIds.versionsOf(datagram);
      nextSendAt += PROBE_GAP - GREETING_GAP;
      discovery.start(now);
    } else {
      discovery.onProbeAcked(ids.destination(), now);
    }
  }

  /** RFC 9000, section 14.2.1: the address, the port and the connection IDs must all match. */
  @Override
  public void onPacketTooBig(InetSocketAddress to, int mtu, ByteBuffer quote) {
    ConnectionIds ids = to.equals(peer) ? ConnectionIds.ofQuote(quote) : null;
    if (ids == null || !sentAt.containsKey(ids)) {
      discovery.onInvalidPacketTooBig(mtu, clock.getAsLong());
    } else if (!discovery.onPacketTooBig(mtu, clock.getAsLong()) && mtu < minPmtu) {
      reportedBelowMinimum = mtu;
    }
  }

  @Override
  public void onLocalLimit(InetSocketAddress to, int mtu) {
    if (mtu < minPmtu) {
      refusal = "this host's interface has an MTU of " + mtu + ", and " + lowerLimit();
    } else {
      discovery.onLocalLimit(mtu, clock.getAsLong());
    }
  }

  @Override
  public void onSendFailed(InetSocketAddress to, String reason) {
    refusal = reason;
  }

  private String explainSilence(Duration time) {
    if (reportedBelowMinimum > 0) {
      return "ICMP reports an MTU of " + reportedBelowMinimum + ", and " + lowerLimit();
    } else if (smoothedRtt > 0) {
      return "the server answered, and then was silent for " + Text.duration(time);
    }
    return "no answer in "
        + Text.duration(time)
        + "; either no QUIC server negotiates versions there, or the path is too small, as "
        + lowerLimit();
  }

  private String lowerLimit() {
    return Text.format(
        "QUIC cannot probe below %d bytes of UDP payload (an MTU of %d)",
        ConnectionIds.MIN_DATAGRAM, minPmtu);
  }

  private Failure failure(String why) {
    return new Failure("cannot probe " + Text.address(peer) + ": " + why);
  }
}
