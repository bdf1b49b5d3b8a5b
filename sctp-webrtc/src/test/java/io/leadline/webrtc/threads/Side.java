package io.leadline.webrtc.threads;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.CloseReason;
import io.leadline.sctp.CloseReason.Kind;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.DataChannelSession;
import io.leadline.webrtc.WebRtcSession;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;

/** One end of a session, which checks the order of its events. */
final class Side implements DataChannelListener {
  static final String LAST_WORDS = "kicked";

  final boolean isServer;

  /** Those that have closed too, since calls on them must be as safe. */
  final List<DataChannel> channels = new CopyOnWriteArrayList<>();

  /** Set while one of the test's threads exchanges descriptions. Both sides share it. */
  final AtomicBoolean signalling;

  final AtomicInteger actions = new AtomicInteger();
  volatile WebRtcSession session;
  volatile Side peer;

  /** Whether threads may close, abort or kick it. */
  volatile boolean mayEnd;

  volatile boolean kicks;
  volatile boolean ended;

  private final Ledger ledger;
  private final Queue<Throwable> failures;
  private final Consumer<Side> inCallback;
  private final Set<DataChannel> closed = ConcurrentHashMap.newKeySet();
  private final AtomicBoolean inEvent = new AtomicBoolean();

  Side(Side client, Ledger ledger, Queue<Throwable> failures, Consumer<Side> inCallback) {
    isServer = client != null;
    signalling = isServer ? client.signalling : new AtomicBoolean(true);
    this.ledger = ledger;
    this.failures = failures;
    this.inCallback = inCallback;
  }

  /** The name of one of its channels in the {@link Ledger}. */
  String target(DataChannel channel) {
    return channel.label() + (isServer ? Ledger.DOWN : Ledger.UP);
  }

  void checkEnd() {
    assertThat(ended).isTrue();
    assertThat(session.channels()).isEmpty();
    assertThat(closed).containsAll(channels);
    assertThat(channels).allMatch(each -> each.closed().isDone() && each.bufferedAmount() == 0);
  }

  @Override
  public void onOpen(DataChannelSession given) {
    event(null, () -> assertThat(given).isSameAs(session));
  }

  @Override
  public void onChannelOpen(DataChannel channel) {
    event(channel, () -> channels.add(channel));
  }

  @Override
  public void onMessage(DataChannel channel, ChannelMessage message) {
    event(
        channel,
        () -> {
          if (!message.text().equals(LAST_WORDS)) {
            ledger.onReceived(channel.label(), message);
          }
        });
  }

  @Override
  public void onUndelivered(DataChannel channel, ChannelMessage message) {
    event(
        channel,
        () -> {
          boolean isUpdate = message.text().endsWith("!");
          assertThat(channel.isOpen() && !isUpdate)
              .as("an open, reliable channel gives up")
              .isFalse();
          if (!message.text().equals(LAST_WORDS)) {
            ledger.onUndelivered(channel.label(), message);
          }
        });
  }

  @Override
  public void onBufferedAmountLow(DataChannel channel) {
    event(channel, () -> {});
  }

  @Override
  public void onChannelClose(DataChannel channel) {
    event(channel, () -> closed.add(channel));
  }

  @Override
  public void onClose(DataChannelSession given, CloseReason reason) {
    event(
        null,
        () -> {
          ended = true;
          assertThat(mayEnd || peer.mayEnd).as("it was asked to end: %s", reason).isTrue();
          assertThat(reason.kind())
              .as("%s", reason)
              .isNotIn(Kind.LISTENER_FAILED, Kind.PROTOCOL_VIOLATION, Kind.LIMIT_EXCEEDED);
          assertThat(reason.message()).doesNotContain("internal error");
        });
    // Before DTLS is up, the peer would learn of it only from its time-out.
    if (!peer.session.opened().isDone() || reason.kind() != Kind.SHUTDOWN) {
      peer.session.abort("the peer has gone");
    }
  }

  private void event(DataChannel channel, Runnable check) {
    try {
      assertThat(inEvent.getAndSet(true)).as("two events overlap").isFalse();
      assertThat(ended).as("an event follows onClose").isFalse();
      assertThat(channel != null && closed.contains(channel))
          .as("its channel has closed")
          .isFalse();
      check.run();
      inCallback.accept(this);
    } catch (RuntimeException | AssertionError e) {
      failures.add(e);
    } finally {
      inEvent.set(false);
    }
  }
}
