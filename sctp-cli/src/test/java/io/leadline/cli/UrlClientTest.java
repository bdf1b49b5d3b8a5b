package io.leadline.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonObject;
import com.sun.net.httpserver.Headers;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import com.sun.net.httpserver.HttpServer;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.DataChannelSession;
import io.leadline.webrtc.SdpException;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcServer;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.ServerSocket;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code connect}, {@code probe} and {@code perf} with a URL as HOST. */
class UrlClientTest extends CommandFixture {
  private final List<AutoCloseable> servers = new ArrayList<>();
  private final CompletableFuture<Headers> posted = new CompletableFuture<>();

  @AfterEach
  void stopServers() throws Exception {
    for (AutoCloseable server : servers) {
      server.close();
    }
  }

  @Test
  void connectGetsItsInputBack() {
    byte[] input = random(3_000_000);
    Run server = webrtc("-v");
    Run client = client("connect", server, "--wait 600 --label mine").from(input).start();

    Run.await(() -> client.bytes().length == input.length || client.exitCode.isDone());
    client.interrupt.raise();

    assertThat(client.exits(0).bytes()).isEqualTo(input);
    server.awaitStderr("opened as 'mine'").awaitStderr("session 1: closed");
  }

  @Test
  void aServerThatDiscardsSendsNothingBack() {
    Run server = webrtc("--discard");

    assertThat(client("connect", server, "--wait 0.2").from(random(1000)).start().exits(0).bytes())
        .isEmpty();
    server.awaitStderr("received 1.0 kB in 2 messages, sent 1 B");
  }

  @Test
  void probeFindsTheCeiling() throws IOException {
    assumeSearchIsPossible();

    JsonObject json = client("probe", webrtc(""), "--max-pmtu 1400 --json").start().json();

    assertThat(json.keySet()).containsAll(ProbeCommandTest.KEYS);
    assertThat(json.get("pmtu").getAsInt()).isBetween(1397, 1400);
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 20})
  void perfCountsOnlyThePayloadThatTheBackendReceived(int sessions) throws IOException {
    AtomicLong received = new AtomicLong();
    String url =
        backend(
            new DataChannelListener() {
              @Override
              public void onOpen(DataChannelSession session) {
                session.openChannel("the backend's own");
              }

              @Override
              public void onMessage(DataChannel channel, ChannelMessage message) {
                received.addAndGet(message.size());
              }
            });

    JsonObject json =
        client("perf", url, "--seconds 0.2 --size 1000 --json --sessions " + sessions)
            .start()
            .json();

    assertThat(json.get("sessions").getAsInt()).isEqualTo(sessions);
    assertThat(json.get("bytes").getAsLong()).isPositive().isEqualTo(received.get());
    assertThat(json.get("messages").getAsLong() * 1000).isEqualTo(received.get());
  }

  @Test
  void perfReportsTheSessionsThatOpenedAndFailsForTheRest() {
    Run perf =
        client("perf", webrtc("--max-sessions 3"), "--seconds 0.1 --json --sessions 5").start();

    assertThat(perf.failure()).contains("only 3 of 5", "503", "limit of 3 sessions");
    assertThat(perf.stdout()).contains("\"sessions\":3");
  }

  @Test
  void theHeadersGoWithTheOfferAndTheOptionsWithTheChannel() throws IOException {
    CompletableFuture<DataChannel> used = new CompletableFuture<>();
    String url = backend((channel, message) -> used.complete(channel));

    client("connect", url, "--header Authorization:s3cret --header X-Room:7 --unordered")
        .from(random(10))
        .start()
        .exits(0);

    assertThat(posted.join().getFirst("Authorization")).isEqualTo("s3cret");
    assertThat(posted.join().getFirst("X-Room")).isEqualTo("7");
    assertThat(posted.join().getFirst("Content-Type")).isEqualTo("application/sdp");
    assertThat(used.join().options().ordered()).isFalse();
  }

  @Test
  void aBackendThatClosesTheChannelFailsAClientWithMoreToSend() throws IOException {
    String url = backend((channel, message) -> channel.close());

    assertThat(client("perf", url, "").start().failure()).contains("the peer closed");
    assertThat(client("connect", url, "").from(new Zeros(Long.MAX_VALUE)).start().failure())
        .contains("closed");
  }

  @Test
  void aMessageAboveThePeersLimitNamesTheOption() {
    assertThat(client("perf", webrtc(""), "--size 300000").start().failure())
        .contains("262144", "--size");
  }

  @ParameterizedTest
  @CsvSource({
    "401, 1, status 401: no?[31m",
    "307, 1, redirects to /elsewhere",
    "200, 1, cannot use the answer",
    "200, 100000, more than 262144 bytes"
  })
  void aReplyThatIsNoAnswerIsExplained(int status, int repeats, String expected)
      throws IOException {
    String url =
        http(
            exchange -> {
              exchange.getResponseHeaders().set("Location", "/elsewhere");
              reply(exchange, status, "no\033[31m".repeat(repeats));
            });

    assertThat(client("connect", url + "?token=s3cret", "").start().failure())
        .contains(expected)
        .doesNotContain("s3cret");
  }

  @Test
  void aServerThatIsSilentOrGoneIsExplained() throws IOException {
    String url;
    try (ServerSocket silent = new ServerSocket(0, 1, LOOPBACK)) {
      url = "http://127.0.0.1:" + silent.getLocalPort() + "/offer";
      assertThat(client("probe", url, "--connect-timeout 0.3").start().failure())
          .contains("no reply in");
    }
    assertThat(client("probe", url, "").start().failure()).contains(url, "refused");
  }

  @Test
  void theStunServerIsAsked() throws Exception {
    try (DatagramSocket stun = new DatagramSocket(0, LOOPBACK)) {
      DatagramPacket request = new DatagramPacket(new byte[1500], 1500);
      stun.setSoTimeout((int) Run.PATIENCE.toMillis());

      Run client =
          client("connect", webrtc(""), "--ice-server stun:127.0.0.1:" + stun.getLocalPort())
              .start();
      stun.receive(request);
      client.interrupt.raise();

      assertThat(HexFormat.of().formatHex(request.getData(), 0, 8)).matches("0001....2112a442");
      assertThat(client.failure()).contains("interrupted");
      String hurried = "--connect-timeout 0.2 --ice-server stun:127.0.0.1:" + stun.getLocalPort();
      assertThat(client("connect", "http://127.0.0.1:1/", hurried).start().failure())
          .contains("--ice-server did not answer");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "connect ftp://127.0.0.1/, must begin with http",
    "connect http://me:s3cret@127.0.0.1/, --header",
    "connect http:///offer, needs a host",
    "connect http://127.0.0.1:65536/, needs a host",
    "connect 127.0.0.1 --header A:s3cret, --header needs a URL",
    "probe 127.0.0.1 --ice-server stun:127.0.0.1, --ice-server needs a URL",
    "connect http://127.0.0.1:1/ --header s3cret, NAME: VALUE",
    "connect http://127.0.0.1:1/ --header Host:s3cret, cannot set Host",
    "connect http://127.0.0.1:1/ --udp-port 1, --udp-port does not apply",
    "connect http://127.0.0.1:1/ --stream 1, --stream does not apply",
    "connect http://127.0.0.1:1/ --local-address 127.0.0.1, --local-address does not apply",
    "connect http://127.0.0.1:1/ --ice-server stuns:127.0.0.1, cannot use --ice-server",
    "connect http://127.0.0.1:1/ --ice-server turn:127.0.0.1, LEADLINE_TURN_PASSWORD",
    "connect http://127.0.0.1:1/ --turn-user me, needs a turn:",
    "perf http://127.0.0.1:1/ --sessions 2 --local-udp-port 9, only one session",
    "perf 127.0.0.1 --sessions 0, --sessions",
    "webrtc --loops 0, --loops"
  })
  void wrongUsageIsNamedAndShowsNoSecret(String commandLine, String expected) {
    assertThat(command(commandLine).start().exits(2).stderr())
        .contains(expected)
        .doesNotContain("s3cret");
  }

  private Run client(String name, Run server, String options) {
    return client(name, server.url() + "offer", options);
  }

  private Run client(String name, String url, String options) {
    return command(name + " " + url + " --bind 127.0.0.1 " + options);
  }

  /** A backend of the test's own, which answers with 201 as WHIP does. */
  private String backend(DataChannelListener listener) throws IOException {
    WebRtcServer server = WebRtcServer.open(WebRtcOptions.builder().bindAddress(LOOPBACK).build());
    servers.add(server);
    return http(
        exchange -> {
          posted.complete(exchange.getRequestHeaders());
          String offer = new String(exchange.getRequestBody().readAllBytes(), UTF_8);
          try {
            reply(exchange, 201, server.answer(offer, listener).answer());
          } catch (SdpException e) {
            reply(exchange, 400, e.getMessage());
          }
        });
  }

  private String http(HttpHandler handler) throws IOException {
    // The JDK reads its HTTP limits once in a JVM, and other tests need those of the command.
    webrtc("").url();
    HttpServer http = HttpServer.create(loopback(0), 0);
    http.createContext("/", handler);
    http.start();
    servers.add(() -> http.stop(0));
    return "http://127.0.0.1:" + http.getAddress().getPort() + "/offer";
  }

  private static void reply(HttpExchange exchange, int status, String text) throws IOException {
    try (exchange) {
      exchange.sendResponseHeaders(status, 0);
      exchange.getResponseBody().write(text.getBytes(UTF_8));
    }
  }
}
