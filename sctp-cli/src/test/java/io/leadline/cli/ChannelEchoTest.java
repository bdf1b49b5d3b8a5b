package io.leadline.cli;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.cli.command.webrtc.ChannelEcho;
import io.leadline.cli.common.Futures;
import io.leadline.dtls.DtlsRole;
import io.leadline.sctp.SctpOptions;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.ChannelOptions;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.DataChannelAdapter;
import io.leadline.webrtc.DataChannelSession;
import java.io.IOException;
import java.security.MessageDigest;
import java.util.HexFormat;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;

/** The echo, on data channels over plain UDP. */
class ChannelEchoTest extends CommandFixture {
  private final BlockingQueue<ChannelMessage> echoes = new LinkedBlockingQueue<>();
  private final List<String> log = new CopyOnWriteArrayList<>();
  private DataChannelSession server;
  private DataChannelSession client;

  @Test
  void textStaysTextAndBinaryStaysBinary() throws Exception {
    connect(0);
    DataChannel channel = client.openChannel("a");
    List<ChannelMessage> messages =
        List.of(
            ChannelMessage.of("h\u00e9llo"),
            ChannelMessage.of(""),
            ChannelMessage.of(random(100_000)),
            ChannelMessage.of(new byte[0]));
    messages.forEach(channel::send);
    for (ChannelMessage sent : messages) {
      ChannelMessage echo = nextEcho();
      assertThat(echo.isText()).isEqualTo(sent.isText());
      assertThat(echo.bytes()).isEqualTo(sent.bytes());
    }
  }

  @Test
  void aPeerThatDoesNotReadIsSlowedAndLosesNothing() throws Exception {
    connect(0);
    client.pauseReceiving();
    List<DataChannel> channels = List.of(client.openChannel("a"), client.openChannel("b"));
    ChannelMessage message = ChannelMessage.wrap(random(10_000));
    int count = 800;
    for (int i = 0; i < count; i++) {
      channels.get(i % 2).send(message);
    }

    Run.await(() -> client.stats().orElseThrow().peerWindow() < message.size());
    Run.pause(500);
    assertThat(server.stats().orElseThrow().bytesReceived()).isLessThan(2_000_000);

    client.resumeReceiving();
    for (int i = 0; i < count; i++) {
      assertThat(nextEcho().size()).isEqualTo(message.size());
    }
  }

  @Test
  void aMessageThatThePeerCouldNotTakeBackClosesOnlyItsChannel() throws Exception {
    connect(1000);
    DataChannel channel = client.openChannel("a");
    channel.send(new byte[1001]);
    assertThat(Futures.await(channel.closed(), Run.PATIENCE)).isTrue();
    assertThat(log).anyMatch(line -> line.endsWith("sent 1001 bytes, but takes only 1000"));

    client.openChannel("b").send(new byte[1000]);
    assertThat(nextEcho().size()).isEqualTo(1000);
  }

  @Test
  void aDownloadHasTheSizeAskedForAndThenItsDigest() throws Exception {
    connect(1000);
    ChannelOptions download = ChannelOptions.builder().protocol("leadline-download").build();
    client.openChannel("a", download).send("1000001");

    MessageDigest digest = MessageDigest.getInstance("SHA-256");
    long size = 0;
    ChannelMessage message;
    while (!(message = nextEcho()).isText()) {
      digest.update(message.bytes());
      size += message.size();
    }

    assertThat(size).isEqualTo(1_000_001);
    assertThat(message.text()).isEqualTo(HexFormat.of().formatHex(digest.digest()));
    DataChannel wrong = client.openChannel("b", download);
    wrong.send("-1");
    assertThat(Futures.await(wrong.closed(), Run.PATIENCE)).isTrue();
  }

  private void connect(int clientMaxMessageSize) throws IOException {
    SctpOptions small =
        SctpOptions.builder()
            .receiveWindow(256 * 1024)
            .maxMessageSize(128 * 1024)
            .sendBufferLowMark(32 * 1024)
            .sendBufferHighMark(128 * 1024)
            .build();
    DataChannelAdapter echo =
        DataChannelAdapter.of(
            DtlsRole.SERVER, clientMaxMessageSize, new ChannelEcho(log::add, true, false));
    DataChannelAdapter user =
        DataChannelAdapter.of(DtlsRole.CLIENT, 0, (channel, message) -> echoes.add(message));
    endpoint().connect(loopback(serve(small, echo)), 5001, small, user).join();
    server = echo.session();
    client = user.session();
    Run.await(client::isOpen);
  }

  private ChannelMessage nextEcho() throws InterruptedException {
    return requireNonNull(echoes.poll(Run.PATIENCE.toSeconds(), TimeUnit.SECONDS), "no echo");
  }
}
