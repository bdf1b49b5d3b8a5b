package io.leadline.jdk.internal;

import static com.sun.nio.sctp.SctpStandardSocketOptions.SCTP_DISABLE_FRAGMENTS;
import static com.sun.nio.sctp.SctpStandardSocketOptions.SCTP_EXPLICIT_COMPLETE;
import static com.sun.nio.sctp.SctpStandardSocketOptions.SCTP_FRAGMENT_INTERLEAVE;
import static com.sun.nio.sctp.SctpStandardSocketOptions.SCTP_INIT_MAXSTREAMS;
import static com.sun.nio.sctp.SctpStandardSocketOptions.SCTP_NODELAY;
import static com.sun.nio.sctp.SctpStandardSocketOptions.SCTP_PRIMARY_ADDR;
import static com.sun.nio.sctp.SctpStandardSocketOptions.SCTP_SET_PEER_PRIMARY_ADDR;
import static com.sun.nio.sctp.SctpStandardSocketOptions.SO_LINGER;
import static com.sun.nio.sctp.SctpStandardSocketOptions.SO_RCVBUF;
import static com.sun.nio.sctp.SctpStandardSocketOptions.SO_SNDBUF;
import static java.util.Objects.requireNonNull;

import com.sun.nio.sctp.SctpSocketOption;
import com.sun.nio.sctp.SctpStandardSocketOptions.InitMaxStreams;
import io.leadline.sctp.SctpOptions;
import java.io.IOException;
import java.net.SocketAddress;
import java.net.SocketException;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The values of a socket's options. Any thread may use it. */
final class Options {
  static final Set<SctpSocketOption<?>> ALL =
      Set.of(
          SCTP_DISABLE_FRAGMENTS,
          SCTP_EXPLICIT_COMPLETE,
          SCTP_FRAGMENT_INTERLEAVE,
          SCTP_INIT_MAXSTREAMS,
          SCTP_NODELAY,
          SCTP_PRIMARY_ADDR,
          SCTP_SET_PEER_PRIMARY_ADDR,
          SO_SNDBUF,
          SO_RCVBUF,
          SO_LINGER);

  private static final int MOST_STREAMS = 65_535;
  private static final int LEAST_BUFFER = 1500;
  private static final int LARGEST_BUFFER = 32 << 20;

  private final SctpOptions defaults;
  private volatile SctpOptions sctp;
  private volatile boolean disableFragments;
  private volatile int linger = -1;

  /** Every level holds, since a message is handed on only when whole, and is read in a row. */
  private volatile int interleave;

  private volatile boolean noDelay = true;

  Options(SctpOptions defaults) {
    this.defaults = defaults;
    sctp = defaults;
  }

  /** Those that an accepted or branched channel begins with. */
  Options copy() {
    Options copy = new Options(defaults);
    copy.sctp = sctp;
    copy.disableFragments = disableFragments;
    copy.linger = linger;
    copy.interleave = interleave;
    copy.noDelay = noDelay;
    return copy;
  }

  SctpOptions sctp() {
    return sctp;
  }

  boolean disablesFragments() {
    return disableFragments;
  }

  boolean noDelay() {
    return noDelay;
  }

  int linger() {
    return linger;
  }

  static void check(SctpSocketOption<?> name, Set<SctpSocketOption<?>> supported) {
    if (!supported.contains(requireNonNull(name))) {
      throw new UnsupportedOperationException("'" + name + "' is not supported");
    }
  }

  /** The link is the association that the option is about, if there is one. */
  <T> T get(SctpSocketOption<T> name, @Nullable Link link) throws IOException {
    Object value =
        switch (name.name()) {
          case "SCTP_DISABLE_FRAGMENTS" -> disableFragments;
          case "SCTP_EXPLICIT_COMPLETE" -> false;
          case "SCTP_FRAGMENT_INTERLEAVE" -> interleave;
          case "SCTP_INIT_MAXSTREAMS" ->
              InitMaxStreams.create(sctp.maxInboundStreams(), sctp.outboundStreams());
          case "SCTP_NODELAY" -> noDelay;
          case "SCTP_PRIMARY_ADDR" -> needed(link).primary();
          case "SO_SNDBUF" -> sctp.sendBufferHighMark();
          case "SO_RCVBUF" -> link == null ? sctp.receiveWindow() : link.receiveWindow();
          case "SO_LINGER" -> linger;
          default -> throw new IllegalArgumentException(name + " can only be set");
        };
    return name.type().cast(value);
  }

  /** Sets an option of a socket, and applies it to its associations and its listener. */
  static void set(
      Socket socket, SctpSocketOption<?> name, @Nullable Object value, @Nullable Link link)
      throws IOException {
    SctpOptions before = socket.options.sctp;
    socket.locked(
        () -> {
          if (value == null || !name.type().isInstance(value)) {
            throw new IllegalArgumentException("Invalid value for " + name + ": " + value);
          }
          socket.options.set(name, value, link);
          if (name.equals(SO_SNDBUF) || name.equals(SO_RCVBUF) || name.equals(SCTP_NODELAY)) {
            socket.links.forEach(Link::configure);
          }
          return socket;
        });
    if (!socket.options.sctp.equals(before)) {
      socket.binding.onOptionsChanged();
    }
  }

  private void set(SctpSocketOption<?> name, Object value, @Nullable Link link) throws IOException {
    switch (name.name()) {
      case "SCTP_DISABLE_FRAGMENTS" -> disableFragments = (Boolean) value;
      case "SCTP_EXPLICIT_COMPLETE" -> {
        if ((Boolean) value) {
          throw new SocketException(name + " is not supported: each send is a whole message");
        }
      }
      case "SCTP_FRAGMENT_INTERLEAVE" -> interleave = inRange(name, value, 2);
      case "SCTP_INIT_MAXSTREAMS" -> sctp = with((InitMaxStreams) value);
      case "SCTP_NODELAY" -> noDelay = (Boolean) value;
      case "SCTP_PRIMARY_ADDR" -> needed(link).setPrimary(Binding.checked((SocketAddress) value));
      case "SO_SNDBUF" -> {
        int size = bufferSize(name, value);
        sctp = sctp.toBuilder().sendBufferHighMark(size).sendBufferLowMark(size / 2).build();
      }
      case "SO_RCVBUF" -> sctp = sctp.toBuilder().receiveWindow(bufferSize(name, value)).build();
      case "SO_LINGER" -> linger = Math.max(-1, (Integer) value);
      default -> throw new SocketException(name + " is not supported: it needs RFC 5061");
    }
  }

  /** Once the handshake has begun, the streams can only be set to what they are. */
  void checkInForce(InitMaxStreams streams) throws SocketException {
    SctpOptions asked = with(streams);
    if (asked.maxInboundStreams() != sctp.maxInboundStreams()
        || asked.outboundStreams() != sctp.outboundStreams()) {
      throw new SocketException(
          "SCTP_INIT_MAXSTREAMS must be set before connecting, or on the server that accepts");
    }
  }

  private SctpOptions with(InitMaxStreams streams) {
    return sctp.toBuilder()
        .maxInboundStreams(streams(streams.maxInStreams(), defaults.maxInboundStreams()))
        .outboundStreams(streams(streams.maxOutStreams(), defaults.outboundStreams()))
        .build();
  }

  private static int streams(int count, int byDefault) {
    return count == 0 ? byDefault : Math.min(count, MOST_STREAMS);
  }

  private static int bufferSize(SctpSocketOption<?> name, Object value) {
    return Math.max(
        LEAST_BUFFER, Math.min(LARGEST_BUFFER, inRange(name, value, Integer.MAX_VALUE)));
  }

  private static int inRange(SctpSocketOption<?> name, Object value, int most) {
    int number = (Integer) value;
    if (number < 0 || number > most) {
      throw new IllegalArgumentException("Invalid value for " + name + ": " + value);
    }
    return number;
  }

  private static Link needed(@Nullable Link link) throws SocketException {
    if (link == null) {
      throw new SocketException("SCTP_PRIMARY_ADDR needs an association");
    }
    return link;
  }
}
