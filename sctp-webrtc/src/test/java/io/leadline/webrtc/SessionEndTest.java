package io.leadline.webrtc;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.CloseReason.Kind;
import io.leadline.sctp.internal.association.Connection;
import io.leadline.sctp.internal.packet.PacketWriter;
import io.leadline.webrtc.internal.channel.SessionCounters;
import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Which ends are ordinary, and what is counted and kept of a session. */
class SessionEndTest extends ChannelFixture {
  @ParameterizedTest
  @CsvSource({
    "06000014000c0010436c6f73652063616c6c6564, true", // Chromium and Firefox
    "06000008000c0004, true", // node-datachannel
    "06000004, true", // aiortc
    "06010004, false", // A peer that has lost the association
    "0600000c000c00086f6f7073, false", // Another reason
    "06000008000d0004, false", // A protocol violation
    "06000008000c00ff, false" // A cause that is cut short
  })
  void anAbortIsOrdinaryOnlyIfItIsHowAStackCloses(String chunk, boolean ordinary) {
    simulation.connect();
    byte[] abort = HexFormat.of().parseHex(chunk);
    Connection connection = simulation.server.connection;
    int tag = abort[1] == 0 ? connection.localTag() : connection.peerTag();
    ByteBuffer packet = PacketWriter.packet(5000, 5001, tag, abort);
    byte[] bytes = new byte[packet.remaining()];
    packet.get(bytes);
    simulation.server.receive(bytes);

    assertThat(serverEvents.reason.kind()).isEqualTo(Kind.PEER_ABORT);
    assertThat(serverEvents.reason.isOrdinary()).isEqualTo(ordinary);
    assertThat(counters.closes())
        .containsExactly(Map.entry(new SessionCounters.Close(Kind.PEER_ABORT, ordinary), 1L));
  }

  @ParameterizedTest
  @ValueSource(strings = {"", "go away"})
  void ourOwnAbortIsOrdinaryToNeitherSide(String reason) {
    simulation.connect();
    client.abort(reason);
    idle();
    assertThat(List.of(clientEvents.reason, serverEvents.reason))
        .noneMatch(CloseReason::isOrdinary);
  }

  @Test
  void aShutdownIsOrdinaryAndTheAttachmentOutlivesIt() {
    assertThat(client.attachment()).isNull();
    client.setAttachment("Ada");
    simulation.connect();
    client.close();
    idle();

    assertThat(List.of(clientEvents.reason, serverEvents.reason)).allMatch(CloseReason::isOrdinary);
    assertThat(client.attachment()).isEqualTo("Ada");
    assertThat(client.id()).isNotEqualTo(server.id());
    assertThat(client.toString()).startsWith("session " + client.id() + " ");
  }

  @Test
  void aNewChannelAvoidsAPreNegotiatedIdThatClosedBeforeTheSessionOpened() {
    ChannelOptions negotiated = ChannelOptions.builder().negotiatedId(0).build();
    server.openChannel("old", negotiated);
    client.openChannel("old", negotiated).close();
    simulation.connect();
    idle();

    assertThat(open("new").id()).isEqualTo(2);
    assertThat(counters.messagesDropped.sum()).isZero();
    assertThat(client.openChannel("old", negotiated).id()).isZero();
  }
}
