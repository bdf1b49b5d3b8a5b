package io.leadline.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import io.leadline.cli.common.Futures;
import io.leadline.cli.common.Interrupt;
import io.leadline.cli.output.Console;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** One command, running in this JVM on streams that the test holds. */
final class Run {
  static final Duration PATIENCE = Duration.ofSeconds(60);

  private static final Pattern LISTENING = Pattern.compile("Listening on UDP \\S*[: ](\\d+),");

  final Interrupt interrupt = new Interrupt();
  final CompletableFuture<Integer> exitCode = new CompletableFuture<>();
  private final ByteArrayOutputStream out = new ByteArrayOutputStream();
  private final ByteArrayOutputStream err = new ByteArrayOutputStream();
  private final String[] arguments;
  private InputStream stdin = InputStream.nullInputStream();
  private OutputStream stdout = out;

  Run(String commandLine) {
    arguments = commandLine.isEmpty() ? new String[0] : commandLine.split(" ");
  }

  Run from(InputStream input) {
    stdin = input;
    return this;
  }

  Run from(byte[] input) {
    return from(new ByteArrayInputStream(input));
  }

  Run into(OutputStream output) {
    stdout = output;
    return this;
  }

  Run start() {
    Console console = new Console(stdin, stdout, new PrintStream(err, true), false);
    exitCode.completeAsync(
        () -> Leadline.run(console, interrupt, arguments),
        task -> Futures.daemon("test", task).start());
    return this;
  }

  /** The UDP port of a {@code listen}, once it has one. */
  int port() {
    awaitStderr("Listening");
    Matcher matcher = LISTENING.matcher(stderr());
    assertThat(matcher.find()).as(stderr()).isTrue();
    return Integer.parseInt(matcher.group(1));
  }

  /** The page's URL of a {@code webrtc}, once it has one. */
  URI url() {
    String log = awaitStderr("Open ").awaitStderr("/" + System.lineSeparator()).stderr();
    return URI.create(log.substring(log.indexOf("http://")).lines().findFirst().orElseThrow());
  }

  Run awaitStderr(String text) {
    await(() -> stderr().contains(text) || exitCode.isDone());
    assertThat(stderr()).contains(text);
    return this;
  }

  Run exits(int expected) {
    assertThat(Futures.await(exitCode, PATIENCE)).as("finished; stderr: %s", stderr()).isTrue();
    assertThat(exitCode.join()).as("exit code; stderr: %s", stderr()).isEqualTo(expected);
    return this;
  }

  /** Expects exit code 1, and returns the one line that says why. */
  String failure() {
    List<String> lines = exits(1).stderr().lines().toList();
    assertThat(lines).filteredOn(line -> line.startsWith("leadline: ")).hasSize(1);
    assertThat(stderr()).doesNotContain("Exception", "internal error");
    return lines.get(lines.size() - 1);
  }

  byte[] bytes() {
    return out.toByteArray();
  }

  String stdout() {
    return out.toString(StandardCharsets.UTF_8);
  }

  String stderr() {
    return err.toString(StandardCharsets.UTF_8);
  }

  JsonObject json() {
    assertThat(exits(0).stdout()).hasLineCount(1);
    return JsonParser.parseString(stdout()).getAsJsonObject();
  }

  static void await(BooleanSupplier condition) {
    long start = System.nanoTime();
    while (!condition.getAsBoolean()) {
      assertThat(Duration.ofNanos(System.nanoTime() - start)).isLessThan(PATIENCE);
      pause(10);
    }
  }

  static void pause(int millis) {
    Futures.await(new CompletableFuture<>(), Duration.ofMillis(millis));
  }
}
