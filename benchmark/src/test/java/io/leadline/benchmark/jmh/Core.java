package io.leadline.benchmark.jmh;

import java.util.concurrent.TimeUnit;
import org.openjdk.jmh.annotations.AuxCounters;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Fork;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Measurement;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.Warmup;

/**
 * The state machine's cost for each data packet, which JMH prints as {@code :packets}. An
 * invocation is one phase of a whole window, long enough for the set-up between two not to matter.
 */
@BenchmarkMode(Mode.AverageTime)
@OutputTimeUnit(TimeUnit.NANOSECONDS)
@Fork(1)
@Warmup(iterations = 3, time = 1)
@Measurement(iterations = 5, time = 1)
public class Core {
  /** The usual load, and each of its dimensions at ten times the size. */
  public enum Shape {
    USUAL(160, 0, 16),
    WINDOW_X10(1600, 0, 16),
    STREAMS_X10(160, 0, 160),
    GAPS(160, 10, 16),
    GAPS_X10(160, 100, 16);

    final int messages;
    final int gaps;
    final int streams;

    Shape(int messages, int gaps, int streams) {
      this.messages = messages;
      this.gaps = gaps;
      this.streams = streams;
    }
  }

  /** Makes JMH divide the time by the packets. */
  @State(Scope.Thread)
  @AuxCounters(AuxCounters.Type.OPERATIONS)
  public static class Count {
    public long packets;
  }

  /** An association with nothing in flight. */
  @State(Scope.Thread)
  public static class Ready {
    @Param public Shape shape;

    Pair pair;
    int packets;

    @Setup(Level.Trial)
    public void create() {
      pair = new Pair(shape.messages, shape.streams);
    }

    @Setup(Level.Invocation)
    public void prepare() {
      pair.prepare();
      advance();
    }

    /** Runs the phases before the one to be timed. */
    void advance() {}
  }

  /** A window on its way, less the lost packets. */
  public static class Sent extends Ready {
    @Override
    void advance() {
      packets = pair.send();
      pair.lose(shape.gaps);
    }
  }

  /** An association that has just moved a window, so that the caches are as for a send. */
  public static class Used extends Ready {
    @Override
    void advance() {
      pair.send();
      pair.receive();
      pair.acknowledge();
      pair.prepare();
    }
  }

  /** The window's SACKs on their way back. */
  public static class Received extends Sent {
    @Override
    void advance() {
      super.advance();
      pair.receive();
    }
  }

  @Benchmark
  public void send(Ready state, Count count) {
    count.packets += state.pair.send();
  }

  /** The control for {@link #send}: what the memory of a window costs without the stack. */
  @Benchmark
  public void copy(Used state, Count count) {
    count.packets += state.pair.copy();
  }

  @Benchmark
  public void receive(Sent state, Count count) {
    count.packets += state.pair.receive();
  }

  @Benchmark
  public void acknowledge(Received state, Count count) {
    state.pair.acknowledge();
    count.packets += state.packets;
  }
}
