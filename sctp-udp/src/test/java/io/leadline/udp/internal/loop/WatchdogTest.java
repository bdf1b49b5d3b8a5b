package io.leadline.udp.internal.loop;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.channels.Pipe;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import java.util.logging.StreamHandler;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class WatchdogTest {
  private static final long SECOND = 1_000_000_000;

  private final Logger logger = Logger.getLogger(EventLoop.class.getName());
  private final BlockingQueue<LogRecord> records = new LinkedBlockingQueue<>();
  private final StreamHandler handler =
      new StreamHandler() {
        @Override
        public synchronized void publish(LogRecord record) {
          records.add(record);
        }
      };

  @BeforeEach
  void listen() {
    logger.addHandler(handler);
    logger.setUseParentHandlers(false);
  }

  @AfterEach
  void stopListening() {
    logger.removeHandler(handler);
    logger.setUseParentHandlers(true);
  }

  @Test
  void aBlockingReadAndASpinAreEachLoggedWithTheirStack() throws Exception {
    EventLoop reading = EventLoops.of(true).acquireUnshared();
    EventLoop spinning = EventLoops.of(false).acquireUnshared();
    Pipe pipe = Pipe.open();
    try (Pipe.SourceChannel source = pipe.source();
        Pipe.SinkChannel sink = pipe.sink()) {
      Thread.sleep(500); // The watchdog sleeps too by now, and a loop must wake it.
      reading.execute(() -> read(source));
      spinning.execute(() -> spin(sink));

      assertThat(List.of(records.take(), records.take()))
          .flatMap(record -> List.of(record.getThrown().getStackTrace()))
          .map(StackTraceElement::getMethodName)
          .contains("read", "spin");
    } finally {
      reading.stop();
      spinning.stop();
    }
  }

  private static void read(Pipe.SourceChannel source) {
    try {
      source.read(ByteBuffer.allocate(1));
    } catch (IOException closed) {
      // The test is over.
    }
  }

  private static void spin(Pipe.SinkChannel sink) {
    while (sink.isOpen()) {
      Thread.onSpinWait();
    }
  }

  @Test
  void oneStackIsLoggedOnceAndNeitherSleepNorProgressIs() {
    AtomicBoolean asleep = new AtomicBoolean(true);
    LoopWatch watch = new LoopWatch(new Thread(), asleep::get);
    assertThat(watch.look(9 * SECOND)).isFalse();
    asleep.set(false);
    for (int step = 0; step < 9; step++) {
      watch.onStep();
      watch.look(SECOND);
      watch.look(SECOND / 2);
    }
    assertThat(records).isEmpty();

    for (int step = 0; step < 3; step++) {
      watch.onStep();
      for (int look = 0; look < 9; look++) {
        watch.look(SECOND);
      }
    }
    assertThat(records).hasSize(1);
  }

  @Test
  void aThreadThatWaitsForAProcessorIsChargedOnlyWhatItRan(@TempDir Path folder)
      throws IOException {
    Path stat = folder.resolve("stat");
    ThreadClock clock = new ThreadClock(stat);
    String line = "7 (a) b) %s 1 1 1 0 -1 4194304 101 0 0 0 %d 5 0 0 20 0";
    Files.writeString(stat, line.formatted("R", 100));
    assertThat(clock.unstarvedPartOf(SECOND)).isZero();
    Files.writeString(stat, line.formatted("R", 102));
    assertThat(clock.unstarvedPartOf(SECOND)).isEqualTo(SECOND / 50);
    Files.writeString(stat, line.formatted("S", 102));
    assertThat(clock.unstarvedPartOf(SECOND)).isEqualTo(SECOND);
  }
}
