package io.leadline.webrtc;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.dtls.Identity;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.logging.Handler;
import java.util.logging.LogRecord;
import java.util.logging.Logger;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The line for a session that fails to open, or ends out of the ordinary. */
class FailureLogTest {
  private static final Logger LOGGER = Logger.getLogger("io.leadline.webrtc.WebRtcSession");
  private static final String CLIENT = "/198.18.0.2:5000";
  private static final DataChannelListener DEAF = (channel, message) -> {};

  private final VirtualNetwork network = new VirtualNetwork(1);
  private final WebRtcEngine server = network.addEngine(WebRtcOptions.defaults());
  private final List<String> lines = new ArrayList<>();
  private final Handler handler =
      new Handler() {
        @Override
        public synchronized void publish(LogRecord line) {
          lines.add(line.getLevel() + " " + line.getMessage());
        }

        @Override
        public void flush() {}

        @Override
        public void close() {}
      };

  private WebRtcSession client;
  private WebRtcSession session;

  @BeforeEach
  void takeTheLog() {
    LOGGER.addHandler(handler);
    LOGGER.setUseParentHandlers(false);
  }

  @AfterEach
  void giveItBack() {
    LOGGER.removeHandler(handler);
    LOGGER.setUseParentHandlers(true);
  }

  @Test
  void anOfferThatIsNeverAnswered() {
    session = server.offer(DEAF);
    assertThat(lineAtEnd())
        .startsWith(
            "WARNING with no address failed to open, in signalling: CONNECT_TIMEOUT, the offer");
  }

  @Test
  void aPeerThatIsNeverHeardIsNamedByItsCandidate() throws SdpException {
    network.loss(1);
    connect(offer -> offer, answer -> answer);
    assertThat(lineAtEnd())
        .startsWith(
            "WARNING with the candidate "
                + CLIENT
                + " failed to open, in ICE: CONNECT_TIMEOUT, no ICE check");
    assertThat(session.remoteAddress()).isEmpty();
  }

  @Test
  void aWrongPassword() throws SdpException {
    connect(offer -> offer, answer -> answer.replace("a=ice-pwd:", "a=ice-pwd:x"));
    assertThat(lineAtEnd())
        .startsWith("WARNING with " + CLIENT + " failed to open, in ICE: AUTHENTICATION_FAILED");
  }

  @Test
  void aWrongCertificate() throws SdpException {
    String other = "a=fingerprint:" + Identity.generate().fingerprint();
    connect(offer -> offer.replaceAll("a=fingerprint:.*", other), answer -> answer);
    assertThat(lineAtEnd())
        .startsWith("WARNING with " + CLIENT + " failed to open, in DTLS: AUTHENTICATION_FAILED");
    assertThat(session.remoteAddress().orElseThrow()).hasToString(CLIENT);
  }

  @Test
  void aWrongSctpPort() throws SdpException {
    connect(
        offer -> offer.replaceAll("a=sctp-init.*", "").replace("sctp-port:5000", "sctp-port:9"),
        answer -> answer.replace("sctp-port:9", "sctp-port:7"));
    assertThat(lineAtEnd()).startsWith("WARNING with " + CLIENT + " failed to open, in SCTP: ");
  }

  @Test
  void aPeerThatFallsSilent() throws SdpException {
    open();
    network.loss(1);
    assertThat(lineAtEnd())
        .startsWith("WARNING with " + CLIENT + " ended while open: PEER_UNREACHABLE");
  }

  @Test
  void anAbortOfItsOwnIsNoWarningAndItsTextStaysOneLine() throws SdpException {
    open();
    session.abort("bad name\r\nWARNING forged");
    assertThat(lineAtEnd())
        .startsWith("INFO with " + CLIENT + " ended while open: LOCAL_ABORT")
        .hasLineCount(1);
  }

  @Test
  void anOrdinaryEndHasNone() throws SdpException {
    open();
    client.close();
    network.runUntil(session.closed()::isDone);
    assertThat(linesOf(session)).isEmpty();
    assertThat(linesOf(client)).isEmpty();
  }

  @Test
  void aFloodIsBoundedAndCounted() {
    List<WebRtcSession> flood = new ArrayList<>();
    while (flood.size() < 300) {
      flood.add(server.offer(DEAF));
    }
    network.run(Duration.ofSeconds(31));
    assertThat(flood.stream().flatMap(each -> linesOf(each).stream()))
        .hasSize(100)
        .anyMatch(line -> line.endsWith("some may now be left out)"));

    session = server.offer(DEAF);
    assertThat(lineAtEnd()).endsWith("(200 such lines were left out)");
  }

  private void open() throws SdpException {
    connect(offer -> offer, answer -> answer);
    network.runUntil(() -> session.isOpen() && client.isOpen());
  }

  private void connect(UnaryOperator<String> offer, UnaryOperator<String> answer)
      throws SdpException {
    client = network.addEngine(WebRtcOptions.defaults()).offer(DEAF);
    session = server.answer(offer.apply(client.offer()), DEAF);
    client.acceptAnswer(answer.apply(session.answer()));
  }

  private String lineAtEnd() {
    network.runUntil(session.closed()::isDone);
    network.run(Duration.ofMinutes(1));
    assertThat(linesOf(session)).hasSize(1);
    return linesOf(session).get(0);
  }

  /** The lines that have its id, without that. */
  private List<String> linesOf(WebRtcSession one) {
    String name = " WebRTC session " + one.id() + " ";
    synchronized (handler) {
      return lines.stream()
          .filter(line -> line.contains(name))
          .map(line -> line.replace(name, " "))
          .toList();
    }
  }
}
