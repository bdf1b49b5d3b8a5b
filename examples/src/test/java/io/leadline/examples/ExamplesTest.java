package io.leadline.examples;

import static io.leadline.testing.AbsentPeer.OFFER;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.WebRtcEndpoint;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcSession;
import java.io.IOException;
import java.net.InetAddress;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Runs each example as a process of its own, on loopback. */
class ExamplesTest {
  private static final String HOST = "127.0.0.1";

  private final List<Process> processes = new ArrayList<>();

  @AfterEach
  void stopAll() {
    processes.forEach(Process::destroyForcibly);
  }

  private Process start(Class<?> example, Object... arguments) throws IOException {
    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
    command.addAll(
        List.of("--enable-native-access=ALL-UNNAMED", "-Xmx48m", "-XX:TieredStopAtLevel=1"));
    command.addAll(List.of("-cp", System.getProperty("java.class.path"), example.getName()));
    Arrays.stream(arguments).map(String::valueOf).forEach(command::add);
    processes.add(new ProcessBuilder(command).start());
    return processes.get(processes.size() - 1);
  }

  private static String portOf(Process server) throws IOException {
    String line = server.inputReader().readLine();
    assertThat(line).startsWith("listening on port ");
    return line.replaceAll("\\D", "");
  }

  private static List<String> outputOf(Process process) throws Exception {
    assertThat(process.waitFor(60, TimeUnit.SECONDS)).as("it exits").isTrue();
    assertThat(process.exitValue()).as("%s", process.errorReader().lines().toList()).isZero();
    return process.inputReader().lines().toList();
  }

  @Test
  void bothClientsGetTheirEcho() throws Exception {
    String port = portOf(start(EchoServer.class, HOST, 0));
    assertThat(outputOf(start(EchoClient.class, HOST, port))).containsExactly("hello");
    assertThat(outputOf(start(OwnTransport.class, HOST, port)))
        .containsExactly("hello", "SHUTDOWN");
  }

  @Test
  void bothNettyProgramsGetTheirEcho() throws Exception {
    assertThat(outputOf(start(NettySctpEcho.class, 0))).containsExactly("hello on stream 1");
    assertThat(outputOf(start(NettyChannelEcho.class))).containsExactly("hello");
  }

  @Test
  void aFileLargerThanTheHeapArrives(@TempDir Path folder) throws Exception {
    byte[] content = new byte[64_000_001];
    new SplittableRandom(1).nextBytes(content);
    Path source = Files.write(folder.resolve("source"), content);
    Path copy = folder.resolve("copy");
    Process receiver = start(FileReceiver.class, HOST, 0, copy);
    assertThat(outputOf(start(FileSender.class, HOST, portOf(receiver), source)))
        .containsExactly("sent 64000001 bytes");
    outputOf(receiver);
    assertThat(Files.mismatch(source, copy)).isEqualTo(-1);
  }

  @Test
  void theBackendAnswersAnOfferAndRefusesRubbish() throws Exception {
    URI uri =
        URI.create("http://" + HOST + ":" + portOf(start(ChannelBackend.class, 0)) + "/offer");
    assertThat(post(uri, OFFER).body()).contains("a=ice-lite", "a=setup:active", HOST);
    assertThat(post(uri, "hello").statusCode()).isEqualTo(400);
  }

  @Test
  void membersJoinTalkAreKickedAndSeeTheRoomClose() throws Exception {
    Process room = start(ChatRoom.class, 0);
    String url = "http://" + HOST + ":" + portOf(room) + "/join/";
    BlockingQueue<String> ada = new LinkedBlockingQueue<>();
    BlockingQueue<String> bob = new LinkedBlockingQueue<>();
    try (WebRtcEndpoint rtc =
        WebRtcEndpoint.open(
            WebRtcOptions.builder().bindAddress(InetAddress.getByName(HOST)).build())) {
      DataChannel adas = join(rtc, url + "Ada", ada);
      assertHears(ada, "Ada joined");
      DataChannel bobs = join(rtc, url + "Bob", bob);
      bobs.send("hello");
      assertHears(ada, "Bob joined", "Bob: hello");

      room.outputWriter().append("Bob\n").flush();
      assertHears(bob, "Bob joined", "you were kicked");
      assertThat(bobs.session().closed().get(30, TimeUnit.SECONDS).isGraceful()).isTrue();
      assertHears(ada, "Bob left");

      room.toHandle().destroy();
      assertHears(ada, "the room is closing");
      assertThat(adas.session().closed().get(30, TimeUnit.SECONDS).isGraceful()).isTrue();
      assertThat(room.waitFor(30, TimeUnit.SECONDS)).as("it exits").isTrue();
      assertThat(room.errorReader().lines()).noneMatch(line -> line.contains("failed"));
    }
  }

  private static DataChannel join(WebRtcEndpoint rtc, String url, BlockingQueue<String> heard)
      throws Exception {
    WebRtcSession session = rtc.offer((channel, message) -> heard.add(message.text()));
    session.acceptAnswer(post(URI.create(url), session.gathered().get()).body());
    session.opened().get();
    return session.openChannel("chat");
  }

  private static void assertHears(BlockingQueue<String> heard, String... texts)
      throws InterruptedException {
    for (String text : texts) {
      assertThat(heard.poll(30, TimeUnit.SECONDS)).isEqualTo(text);
    }
  }

  @Test
  void theChannelClientGetsItsEchoFromTheBackend() throws Exception {
    String url = "http://" + HOST + ":" + portOf(start(ChannelBackend.class, 0)) + "/offer";

    assertThat(outputOf(start(ChannelClient.class, url))).containsExactly("hello");
  }

  @Test
  void aChannelOpensOverIce4j() throws Exception {
    assertThat(outputOf(start(Ice4jChannel.class))).containsExactly("chat: hello", "SHUTDOWN");
  }

  private static HttpResponse<String> post(URI uri, String body) throws Exception {
    HttpRequest request =
        HttpRequest.newBuilder(uri).POST(HttpRequest.BodyPublishers.ofString(body)).build();
    return HttpClient.newHttpClient().send(request, HttpResponse.BodyHandlers.ofString());
  }
}
