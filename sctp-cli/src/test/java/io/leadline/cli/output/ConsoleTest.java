package io.leadline.cli.output;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class ConsoleTest {
  private final ByteArrayOutputStream screen = new ByteArrayOutputStream();

  @Test
  void onATerminalLinesGoAboveTheLiveLineWhichIsGoneInTheEnd() {
    try (Console console = console(screen, true)) {
      console.live("50%");
      console.print("result");
    }
    String shown = screen.toString().replaceAll("\033\\[\\?7.", "").replace("\r\033[K", "<erase>");
    assertThat(shown).isEqualToNormalizingNewlines("<erase>50%<erase>result\n<erase>50%<erase>");
  }

  @Test
  void aPipeGetsNeitherTheLiveLineNorControlCharacters() {
    try (Console console = console(screen, false)) {
      console.live("50%");
      console.note("a\033[2J\nb");
    }
    assertThat(screen.toString()).isEqualToNormalizingNewlines("a?[2J?b\n");
  }

  @Test
  void aStalledReaderCostsLinesInsteadOfBlockingTheCaller() {
    CompletableFuture<Boolean> reading = new CompletableFuture<>();
    OutputStream stalled =
        new OutputStream() {
          @Override
          public void write(int value) {
            reading.join();
            screen.write(value);
          }
        };
    try (Console console = console(stalled, false)) {
      for (int i = 0; i < 10_000; i++) {
        console.note("x");
      }
      reading.complete(true);
    }
    assertThat(screen.toString()).contains("lines that nobody was reading");
    assertThat(screen.toString().lines()).hasSizeLessThan(5000);
  }

  private static Console console(OutputStream out, boolean terminal) {
    return new Console(InputStream.nullInputStream(), out, new PrintStream(out), terminal);
  }
}
