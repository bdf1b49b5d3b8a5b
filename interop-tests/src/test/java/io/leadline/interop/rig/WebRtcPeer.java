package io.leadline.interop.rig;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.Base64;
import java.util.Locale;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;

/** One peer connection of a real WebRTC stack, or of a {@link JavaPeer}. It checks every echo. */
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
    return decode(remote.ask("offer"));
  }

  /** Takes an offer, and returns the answer. */
  public String answer(String offer) throws IOException {
    return decode(remote.ask("respond", encode(offer)));
  }

  /** A browser on a busy machine may take longer to start than an offer stands. */
  public void awaitStart() throws IOException {
    remote.ask("tally");
  }

  /** Starts to connect. */
  public void accept(String answer) throws IOException {
    remote.ask("answer", encode(answer));
  }

  /** Connects, and waits for the first channel. */
  public WebRtcPeer connect(EchoServer server) throws IOException {
    accept(server.answer(offer()));
    awaitOpen(FIRST);
    return this;
  }

  /** Offers to another peer, and waits for the first channel. */
  public WebRtcPeer connect(WebRtcPeer answerer) throws IOException {
    answerer.awaitStart();
    accept(answerer.answer(offer()));
    awaitOpen(FIRST);
    return this;
  }

  /** The same, but the descriptions lose their candidates, which then trickle both ways. */
  public void connectByTrickle(WebRtcPeer answerer) throws IOException {
    remote.ask("trickle");
    answerer.remote.ask("trickle");
    accept(withoutCandidates(answerer.answer(withoutCandidates(offer()))));
    answerer.trickleTo(this);
    trickleTo(answerer);
    awaitOpen(FIRST);
  }

  private static String withoutCandidates(String description) {
    return description.replaceAll("a=(candidate:|end-of-candidates).*\r\n", "");
  }

  private void trickleTo(WebRtcPeer other) throws IOException {
    String candidate;
    do {
      candidate = remote.ask("gathered");
      other.remote.ask("candidate", candidate);
    } while (!candidate.isEmpty());
  }

  /** Makes a later offer that restarts ICE, and takes its answer. */
  public void restartIce(WebRtcPeer answerer) throws IOException {
    String offer = remote.ask("restart");
    // As in practice, a browser's checks from its new port overtake its offer.
    LockSupport.parkNanos(Duration.ofMillis(200).toNanos());
    remote.ask("answer", answerer.remote.ask("respond", offer));
  }

  /** Makes a later offer that leaves ICE as it is, and takes its answer. */
  public void renegotiate(WebRtcPeer answerer) throws IOException {
    remote.ask("answer", answerer.remote.ask("respond", remote.ask("offer")));
  }

  /** The route, path MTU and message count of a {@link JavaPeer}, once it has opened. */
  public Report stats() throws IOException {
    return new Report(remote.ask("stats"));
  }

  /** Waits until the {@link #stats} meet a condition, and returns them. */
  public Report awaitStats(String what, Predicate<Report> condition) throws IOException {
    long deadline = System.nanoTime() + Child.PATIENCE.toNanos();
    Report stats = stats();
    while (!condition.test(stats)) {
      if (stats.text("open").equals("false") || System.nanoTime() - deadline > 0) {
        throw new AssertionError("Waited in vain for " + what + ": " + stats.json());
      }
      stats = stats();
    }
    return stats;
  }

  /** Waits until a {@link JavaPeer} has found the path MTU. */
  public Report awaitSearch() throws IOException {
    return awaitStats("the search's end", stats -> stats.text("state").equals("SEARCH_COMPLETE"));
  }

  /** Waits until a {@link JavaPeer} has received more messages than a flood has under way. */
  public void awaitMessages() throws IOException {
    long before = stats().number("received");
    awaitStats("more messages", stats -> stats.number("received") > before + 70);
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

  static String encode(String text) {
    return Base64.getEncoder().encodeToString(text.getBytes(StandardCharsets.UTF_8));
  }

  static String decode(String word) {
    return new String(Base64.getDecoder().decode(word), StandardCharsets.UTF_8);
  }
}
