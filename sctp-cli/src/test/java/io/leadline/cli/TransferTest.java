package io.leadline.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.Message;
import io.leadline.udp.BlockingAssociation;
import java.io.IOException;
import java.io.PipedInputStream;
import java.io.PipedOutputStream;
import java.net.InetAddress;
import java.net.NetworkInterface;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code connect} and {@code listen}. */
class TransferTest extends CommandFixture {
  @ParameterizedTest
  @ValueSource(strings = {"--port 7", "--nio", "--no-offload", "--max-pmtu 1280"})
  void aFileArrivesIntact(String options) {
    byte[] file = random(3_000_001);
    Run server = listen("--once " + options).start();
    Run client = client("connect", server.port(), options).from(file).start().exits(0);
    assertThat(server.exits(0).bytes()).isEqualTo(file);
    assertThat(client.stdout() + client.stderr()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(strings = {"::1", "[::1]", "-6 both.test"})
  void aHostMayBeIpv6(String host) throws IOException {
    assumeTrue(NetworkInterface.getByInetAddress(InetAddress.getByName("::1")) != null);
    Run server = command("listen --bind [::1] --udp-port 0 --once").start();
    command("connect " + host + " --udp-port " + server.port()).from(random(9)).start().exits(0);
    assertThat(server.exits(0).bytes()).isEqualTo(random(9));
    assertThat(server.stderr()).contains("[::1]:");
  }

  @ParameterizedTest
  @ValueSource(strings = {"connect", "perf"})
  void localAddressesAreListed(String name) throws IOException {
    assumeTrue(NetworkInterface.getByInetAddress(InetAddress.getByName("::1")) != null);
    String both = " --local-address 127.0.0.1 --local-address [::1]";
    Run server = command("listen --udp-port 0 --discard --once" + both).start();
    String time = name.equals("perf") ? "--seconds 0.5" : "--wait 0.5";

    client(name, server.port(), time + both).start().exits(0);

    assertThat(server.exits(0).stderr()).contains("path to 0:0:0:0:0:0:0:1 is active");
  }

  @Test
  void emptyInputIsASuccess() {
    Run server = listen("--once").start();
    client("connect", server.port(), "").start().exits(0);
    assertThat(server.exits(0).bytes()).isEmpty();
  }

  @Test
  void messagesHaveTheSizeAndFlagsAskedFor() throws IOException {
    List<Message> messages = new CopyOnWriteArrayList<>();
    int port = serve((association, message) -> messages.add(message));
    String options = "--size 400 --stream 7 --ppid 4294967295 --unordered";
    client("connect", port, options).from(random(1000)).start().exits(0);
    assertThat(messages).extracting(Message::size).containsExactlyInAnyOrder(400, 400, 200);
    assertThat(messages).allMatch(m -> m.stream() == 7 && m.ppid() == -1 && m.isUnordered());
  }

  @Test
  void repliesAreAwaitedAndWritten() {
    byte[] text = random(100_000);
    Run client =
        client("connect", listen("--echo").start().port(), "--wait 0.5").from(text).start();
    assertThat(client.exits(0).bytes()).isEqualTo(text);
  }

  @Test
  void anEchoKeepsStreamPpidAndOrdering() throws IOException {
    int port = listen("--echo").start().port();
    try (BlockingAssociation echo = endpoint().connectBlocking(loopback(port), 5001)) {
      echo.send(Message.of("hello").withStream(9).withPpid(51).withUnordered(true));
      assertThat(echo.receive(Run.PATIENCE))
          .extracting(Message::text, Message::stream, Message::ppid, Message::isUnordered)
          .containsExactly("hello", 9, 51, true);
    }
  }

  @Test
  void aServerThatSpeaksAndClosesEndsAClientWithIdleInput() throws IOException {
    int port =
        serve(
            new AssociationListener() {
              @Override
              public void onOpen(Association association) {
                association.send(Message.of("bye"));
                association.close();
              }

              @Override
              public void onMessage(Association association, Message message) {}
            });
    try (PipedOutputStream keyboard = new PipedOutputStream()) {
      Run client = client("connect", port, "").from(new PipedInputStream(keyboard)).start();
      assertThat(client.exits(0).stdout()).isEqualTo("bye");
    }
  }

  @Test
  void aServerThatClosesBeforeTheEndOfInputIsAFailure() throws IOException {
    int port = serve((association, message) -> association.close());
    assertThat(client("connect", port, "").from(new Zeros(Long.MAX_VALUE)).start().failure())
        .containsAnyOf("before all input was sent", "unacknowledged");
  }

  @Test
  void anInterruptedClientClosesGracefullyButDoesNotClaimSuccess() throws IOException {
    Run server = listen("--once").start();
    try (PipedOutputStream keyboard = new PipedOutputStream()) {
      Run client =
          client("connect", server.port(), "").from(new PipedInputStream(keyboard)).start();
      keyboard.write('x');
      keyboard.flush();
      Run.await(() -> server.stdout().equals("x"));
      client.interrupt.raise();
      assertThat(client.failure()).contains("interrupted");
      server.exits(0);
    }
  }

  @Test
  void anAbortFailsAServerThatWaitedForOneAssociation() throws IOException {
    Run server = listen("--once").start();
    Association first = endpoint().connectBlocking(loopback(server.port()), 5001).association();
    server.awaitStderr("connected");
    assertThat(client("connect", server.port(), "").start().failure()).contains("nobody");
    first.abort("changed my mind");
    assertThat(server.failure()).contains("changed my mind");
  }

  @Test
  void aCaptureHoldsThePayload(@TempDir Path folder) throws IOException {
    Path file = folder.resolve("out.pcap");
    byte[] payload = "a needle".getBytes(StandardCharsets.US_ASCII);
    int port = listen("--discard").start().port();
    client("connect", port, "--pcap " + file).from(payload).start().exits(0);
    assertThat(Files.readAllBytes(file))
        .startsWith(0xA1, 0xB2, 0xC3, 0xD4)
        .containsSequence(payload);
  }
}
