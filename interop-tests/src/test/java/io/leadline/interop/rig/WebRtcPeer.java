package io.leadline.interop.rig;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.util.Base64;
import java.util.Locale;

/** One peer connection of a real WebRTC stack. It makes the offer, and checks every echo. */
public final class WebRtcPeer {
  /** The label of the channel that is created before the offer. */
  public static final String FIRST = "first";

  /** The two types of message. */
  public enum Type {
    TEXT,
    BINARY
  }

  private final Remote remote;

  WebRtcPeer(Remote remote) {
    this.remote = remote;
  }

  /** For the commands that have no method here. */
  public Remote remote() {
    return remote;
  }

  /** Creates the first channel, and returns the offer. */
  public String offer() throws IOException {
    remote.ask("create", FIRST, "reliable");
    return new String(Base64.getDecoder().decode(remote.ask("offer")), StandardCharsets.UTF_8);
  }

  /** Starts to connect. */
  public void accept(String answer) throws IOException {
    remote.ask(
        "answer", Base64.getEncoder().encodeToString(answer.getBytes(StandardCharsets.UTF_8)));
  }

  /** Connects, and waits for the first channel. */
  public WebRtcPeer connect(EchoServer server) throws IOException {
    accept(server.answer(offer()));
    awaitOpen(FIRST);
    return this;
  }

  /** Waits for a channel to open, and returns its id. */
  public int awaitOpen(String label) throws IOException {
    return Integer.parseInt(remote.ask("opened", label));
  }

  /** Opens a "reliable", "unordered", "retransmits" or "lifetime" channel, and returns its id. */
  public int open(String label, String kind) throws IOException {
    remote.ask("create", label, kind);
    return awaitOpen(label);
  }

  /** Sends messages, and fails unless each comes back in order, with its type and bytes. */
  public void assertEchoes(String label, Type type, int size, int count) throws IOException {
    String echoes = remote.ask("echo", label, type.name().toLowerCase(Locale.ROOT), size, count);
    assertThat(echoes).isEqualTo(Integer.toString(count));
  }

  /** Closes a channel, and waits until the stack calls it closed. */
  public void close(String label) throws IOException {
    remote.ask("close", label);
  }
}
