package io.leadline.udp;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.Association;
import io.leadline.sctp.Message;
import java.io.IOException;
import java.net.InetAddress;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Named;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * A callback that waited for one of the library's futures would stop the loop that completes it.
 */
class WaitingOnALoopTest {
  private static final int PORT = 5001;

  private final SctpEndpoint endpoint =
      SctpEndpoint.open(
          EndpointOptions.builder().bindAddress(InetAddress.getLoopbackAddress()).build());

  /** What a callback does. */
  interface Wait {
    Object on(SctpEndpoint endpoint, Association association) throws Exception;
  }

  WaitingOnALoopTest() throws IOException {}

  @AfterEach
  void close() {
    CompletableFuture.runAsync(endpoint::close).orTimeout(30, TimeUnit.SECONDS).join();
  }

  static Stream<Named<Wait>> waits() {
    return Stream.of(
        Named.of("close", (e, a) -> a.close().join()),
        Named.of("closed", (e, a) -> a.closed().get()),
        Named.of("with a time-out", (e, a) -> a.closed().get(1, TimeUnit.DAYS)),
        Named.of("a later stage", (e, a) -> a.closed().thenApply(Function.identity()).join()),
        Named.of("flush", (e, a) -> a.flush().join()),
        Named.of("resetStreams", (e, a) -> a.resetStreams(0).join()),
        Named.of("connect", (e, a) -> e.connect(e.localAddress(), PORT, (to, m) -> {}).join()),
        Named.of("shutdown", (e, a) -> e.shutdown().join()));
  }

  @ParameterizedTest
  @MethodSource("waits")
  void itThrowsInstead(Wait wait) throws Exception {
    assertThat(inCallback(wait))
        .isInstanceOfSatisfying(
            IllegalStateException.class, e -> assertThat(e).hasMessageContaining("callback"));
  }

  @Test
  void aFutureThatIsDoneGivesItsResult() throws Exception {
    endpoint.listen(PORT + 1, (association, message) -> {});
    CompletableFuture<Association> done =
        endpoint.connect(endpoint.localAddress(), PORT + 1, (association, message) -> {});
    Association other = done.join();
    assertThat(inCallback((e, a) -> done.join())).isSameAs(other);
  }

  private Object inCallback(Wait wait) throws Exception {
    CompletableFuture<Object> outcome = new CompletableFuture<>();
    endpoint.listen(
        PORT,
        (association, message) -> {
          try {
            outcome.complete(wait.on(endpoint, association));
          } catch (Exception e) {
            outcome.complete(e);
          }
        });
    endpoint.connect(endpoint.localAddress(), PORT, (a, m) -> {}).join().send(Message.of("wait"));
    return outcome.get(Recorder.PATIENCE_SECONDS, TimeUnit.SECONDS);
  }
}
