package io.leadline.webrtc;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;

import java.net.InetAddress;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.LinkedBlockingQueue;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@EnabledOnOs(OS.LINUX)
class ServerLoopsTest {
  /** So many that the kernel's hash leaves one of two loops empty once in 8 million runs. */
  private static final int SESSIONS = 24;

  private final Map<DataChannelSession, Set<Thread>> threads = new ConcurrentHashMap<>();
  private final ChannelGroup room = ChannelGroup.create(ChannelGroup.SlowMember.DISCONNECT);
  private final BlockingQueue<String> received = new LinkedBlockingQueue<>();

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void sessionsSpreadOverTheLoopsAndStayThere(boolean nativeSocket) throws Exception {
    WebRtcOptions options =
        WebRtcOptions.builder()
            .bindAddress(InetAddress.getLoopbackAddress())
            .nativeSocket(nativeSocket)
            .build();
    try (WebRtcServer server = WebRtcServer.open(options.toBuilder().loops(2).build());
        WebRtcEndpoint clients = WebRtcEndpoint.open(options)) {
      Map<WebRtcSession, WebRtcSession> pairs = new HashMap<>();
      List<DataChannel> channels = new ArrayList<>();
      for (int i = 0; i < SESSIONS; i++) {
        WebRtcSession client = clients.offer((channel, message) -> received.add(message.text()));
        channels.add(client.openChannel("chat"));
        WebRtcSession served = server.answer(client.offer(), this::joinAndEcho);
        client.acceptAnswer(served.answer());
        pairs.put(client, served);
      }
      for (WebRtcSession client : pairs.keySet()) {
        client.opened().get(30, SECONDS);
      }
      channels.forEach(channel -> channel.send("before"));
      assertAllGet("before");

      for (Map.Entry<WebRtcSession, WebRtcSession> pair : pairs.entrySet()) {
        pair.getKey().acceptAnswer(pair.getValue().answer(pair.getKey().restartIce()));
      }
      channels.forEach(channel -> channel.send("after"));
      assertAllGet("after");
      assertThat(room.broadcast("to all")).isEqualTo(SESSIONS);
      assertAllGet("to all");
    }
    assertThat(threads.values()).hasSize(SESSIONS).allMatch(used -> used.size() == 1);
    assertThat(Set.copyOf(threads.values())).hasSize(2);
  }

  private void joinAndEcho(DataChannel channel, ChannelMessage message) {
    threads
        .computeIfAbsent(channel.session(), session -> ConcurrentHashMap.newKeySet())
        .add(Thread.currentThread());
    room.add(channel);
    channel.send(message);
  }

  private void assertAllGet(String text) throws InterruptedException {
    for (int i = 0; i < SESSIONS; i++) {
      assertThat(received.poll(30, SECONDS)).isEqualTo(text);
    }
  }
}
