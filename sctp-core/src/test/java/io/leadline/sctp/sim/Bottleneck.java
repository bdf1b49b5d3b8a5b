package io.leadline.sctp.sim;

import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;

import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.SctpOptions.Congestion;
import io.leadline.sctp.internal.packet.Checksum;
import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.DataChunk;
import io.leadline.sctp.internal.packet.Header;
import io.leadline.sctp.internal.packet.Tlv;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.LongSupplier;
import java.util.stream.IntStream;

/** A simulated link that several flows share, and the means to measure them. */
public final class Bottleneck {
  /** What the ends of a flow are like. */
  public enum Ends {
    /** Default options, and exact timers. */
    LEADLINE,
    /**
     * A browser at its worst: no I-DATA, a 2 MiB window, and a SACK for every second packet or
     * after 200 ms, whatever the I bit says. The sender has a data channel's scheduler, and its
     * timers count milliseconds.
     */
    BROWSER
  }

  /** One association's two ends. */
  public record Flow(Node sender, Node receiver) implements LongSupplier {
    /** The bytes received. */
    @Override
    public long getAsLong() {
      return receiver.bytesReceived;
    }
  }

  public final Simulation sim;
  private final Ends ends;
  private int nextPort = 6000;

  /** The seed also moves the delay by up to a millisecond, since little else is random here. */
  public Bottleneck(long seed, Ends ends, int megabits, int rttMillis, int queueMillis) {
    this.sim = new Simulation(seed);
    this.ends = ends;
    sim.links(
        link -> {
          link.bitsPerSecond = megabits * 1_000_000L;
          link.delay = rttMillis * MS / 2 + sim.random.nextLong(MS / 2);
          link.queueBytes = megabits * 125L * queueMillis;
        });
    if (ends == Ends.BROWSER) {
      sim.forward.filter = Bottleneck::clearImmediateBits;
    }
  }

  /** Opens an association that sends nothing yet. */
  public Flow open(Congestion kind) {
    Flow flow = connect(kind);
    sim.runUntil(() -> flow.sender.opens > 0, 60 * SECOND);
    return flow;
  }

  /** Begins the handshake of one. */
  public Flow connect(Congestion kind) {
    Node sender = new Node(sim, sim.forward, nextPort++);
    Node receiver = new Node(sim, sim.backward, nextPort++);
    sender.pairWith(receiver);
    sender.checked = false;
    receiver.checked = false;
    sender.options(o -> o.congestion(kind));
    receiver.options(o -> o.congestion(kind));
    if (ends == Ends.BROWSER) {
      sender.timerStep = MS;
      sender.options(o -> o.scheduler(SctpOptions.Scheduler.WEIGHTED_FAIR));
      receiver.options(o -> o.interleaving(false).receiveWindow(2 << 20));
    }
    sender.connect();
    return new Flow(sender, receiver);
  }

  /** Starts a bulk transfer. */
  public Flow bulk(Congestion kind) {
    Flow flow = open(kind);
    flow.sender.sendInBulk(16_384);
    return flow;
  }

  /** Lets some seconds pass, and then returns each flow's Mbit/s of payload over some more. */
  public double[] megabits(double skipSeconds, double seconds, LongSupplier... flows) {
    sim.run((long) (skipSeconds * SECOND));
    long[] before = Arrays.stream(flows).mapToLong(LongSupplier::getAsLong).toArray();
    sim.run((long) (seconds * SECOND));
    return IntStream.range(0, flows.length)
        .mapToDouble(i -> (flows[i].getAsLong() - before[i]) * 8e-6 / seconds)
        .toArray();
  }

  /**
   * Sends small messages on a stream of their own for some seconds, each echoed at once, and
   * returns their round trips in milliseconds, sorted.
   */
  public double[] chat(Flow flow, int perSecond, int seconds) {
    List<Double> roundTrips = new ArrayList<>();
    flow.receiver.listener =
        (association, message) -> {
          if (message.stream() == 1) {
            association.send(message);
          }
        };
    flow.sender.listener =
        (association, echo) ->
            roundTrips.add((double) (sim.now() - ByteBuffer.wrap(echo.bytes()).getLong()) / MS);
    for (int i = 0; i < perSecond * seconds; i++) {
      flow.sender.send(
          Message.wrap(ByteBuffer.allocate(100).putLong(sim.now()).array()).withStream(1));
      sim.run(SECOND / perSecond);
    }
    return roundTrips.stream().mapToDouble(Double::doubleValue).sorted().toArray();
  }

  /** A link's filter that drops nothing, and makes the peer seem to ignore the I bit. */
  public static boolean clearImmediateBits(Packet packet) {
    ByteBuffer bytes = ByteBuffer.wrap(packet.bytes());
    for (int at = Header.SIZE; at < packet.size(); at += Tlv.padded(bytes.getChar(at + 2))) {
      if (ChunkType.isData(bytes.get(at))) {
        bytes.put(at + 1, (byte) (bytes.get(at + 1) & ~DataChunk.IMMEDIATE));
      }
    }
    new Checksum().seal(bytes, packet.size());
    return false;
  }
}
