package io.leadline.benchmark;

import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;

/**
 * What lies between the two processes. With no delay it is plain loopback or a veth pair, at any
 * rate.
 *
 * @param queueMillis how long the drop-tail queue takes to empty, or a policer's burst
 * @param loss the share of packets that are lost at random, each way
 * @param trace if not null, a recording that takes the place of the rate towards the server
 */
record Link(
    int mtu,
    int megabits,
    int roundTripMillis,
    int queueMillis,
    double loss,
    Kind kind,
    Path trace) {
  enum Kind {
    STEADY,
    /** A veth pair between two namespaces, so that no raw socket sees its own packets. */
    VETH,
    /** A kernel TCP CUBIC flow crosses it too, from a moment before the contestant starts. */
    SHARED,
    /** It drops what exceeds the rate, and delays nothing. */
    POLICED,
    /** Towards the server it loses everything for 20 ms in every 500, as a radio does. */
    FADING,
    /** Its rate halves and doubles in turn. */
    STEPPING,
    /** Each way, packets are up to 30 ms later, by a time that is drawn anew every 100 ms. */
    JITTERY,
    /** Its round trip becomes 150 ms, 4 s after the warm-up. */
    REROUTED
  }

  static Link loopback(int mtu) {
    return new Link(mtu, 0, 0, 0, 0, Kind.STEADY, null);
  }

  static Link of(int megabits, int roundTripMillis, int queueMillis) {
    return new Link(1500, megabits, roundTripMillis, queueMillis, 0, Kind.STEADY, null);
  }

  Link losing(double share) {
    return new Link(mtu, megabits, roundTripMillis, queueMillis, share, kind, trace);
  }

  Link as(Kind other) {
    return new Link(mtu, megabits, roundTripMillis, queueMillis, loss, other, trace);
  }

  Link playing(Path recording) {
    return new Link(mtu, megabits, roundTripMillis, queueMillis, loss, kind, recording);
  }

  boolean joinsTwoHosts() {
    return isDelayed() || kind == Kind.VETH;
  }

  boolean isDelayed() {
    return roundTripMillis > 0;
  }

  List<?> relayArguments() {
    return Stream.of(megabits, roundTripMillis, queueMillis, loss, kind, trace)
        .filter(Objects::nonNull)
        .toList();
  }
}
