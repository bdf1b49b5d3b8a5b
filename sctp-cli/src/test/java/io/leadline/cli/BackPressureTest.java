package io.leadline.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.OutputStream;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

/** A stdout that stalls stops the far end's stdin, and loses nothing. */
class BackPressureTest extends CommandFixture {
  /** Well above the two receive windows and the buffers that an echo puts in the way. */
  private static final long TOTAL = 64 << 20;

  private final Zeros input = new Zeros(TOTAL);
  private final StalledOutput output = new StalledOutput();

  @Test
  void aListenersStdoutHoldsBackTheSenderButNotTheEventLoop() throws IOException {
    Run server = listen("").into(output).start();
    Run client = client("connect", server.port(), "").from(input).start();
    assertThat(input.awaitStandstill()).isLessThan(TOTAL / 2);
    client("connect", server.port(), "").start().exits(0);

    output.open.complete(true);
    client.exits(0);
    server.interrupt.raise();
    server.exits(0);
    assertThat(output.written).hasValue(TOTAL);
  }

  @Test
  void aClientsStdoutHoldsBackItsOwnStdinThroughAnEcho() {
    int port = listen("--echo").start().port();
    Run client = client("connect", port, "--wait 600").from(input).into(output).start();
    assertThat(input.awaitStandstill()).isLessThan(TOTAL * 3 / 4);

    output.open.complete(true);
    Run.await(() -> output.written.get() == TOTAL);
    client.interrupt.raise();
    client.exits(0);
  }

  @Test
  void aClosedPipeFailsBothEnds() {
    output.open.complete(false);
    Run server = listen("--once").into(output).start();
    Run client = client("connect", server.port(), "").from(input).start();
    assertThat(server.failure())
        .isEqualTo("leadline: cannot write to standard output: Broken pipe");
    assertThat(client.failure()).contains("abort");
  }

  private static final class StalledOutput extends OutputStream {
    /** True lets writes through, and false fails them. */
    final CompletableFuture<Boolean> open = new CompletableFuture<>();

    final AtomicLong written = new AtomicLong();

    @Override
    public void write(int value) throws IOException {
      write(new byte[1], 0, 1);
    }

    @Override
    public void write(byte[] bytes, int offset, int length) throws IOException {
      if (!open.join()) {
        throw new IOException("Broken pipe");
      }
      written.addAndGet(length);
    }
  }
}
