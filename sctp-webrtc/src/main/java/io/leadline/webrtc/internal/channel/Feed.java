package io.leadline.webrtc.internal.channel;

import io.leadline.sctp.Message;
import io.leadline.sctp.internal.host.AssociationHost;
import io.leadline.sctp.internal.util.MessageOwner;
import io.leadline.sctp.internal.util.Time;
import org.jspecify.annotations.Nullable;

/**
 * The updates of one channel, of which each replaces the one before if that has not begun to leave
 * ({@link io.leadline.webrtc.DataChannel#sendLatest}). One may be in the association's queue, and
 * one is held here until its {@link FeedPacer} lets it go.
 */
final class Feed {
  final class Update extends FeedPacer.Flight implements MessageOwner {
    final Batch batch;
    private boolean hasBegun;
    private boolean hasLeft;
    private boolean isReplaced;

    private Update(Batch batch, int size) {
      super(size);
      this.batch = batch;
    }

    @Override
    public void onDequeued(int bytes, boolean endsMessage) {
      if (!hasBegun && !isReplaced) {
        pacer.onSent(this, host.time());
      }
      hasBegun = true;
      hasLeft = endsMessage;
      batch.onDequeued(bytes, endsMessage);
    }

    @Override
    public void onArrived() {
      pacer.onArrived(this, host.time());
      leave();
    }

    private void leave() {
      heldUntil = Math.min(heldUntil, pacer.onSettled(this, host.time()));
    }

    @Override
    public void onSettled(boolean acknowledged) {
      leave();
      batch.onSettled(acknowledged);
    }

    @Override
    public boolean isReplaced() {
      return isReplaced;
    }
  }

  private final AssociationHost host;
  private final ChannelSender sender;
  private final FeedPacer pacer;

  /** The last that the association was given. */
  private @Nullable Update queued;

  private @Nullable Message held;
  private @Nullable Batch heldBatch;
  private long heldUntil;

  Feed(AssociationHost host, ChannelSender sender) {
    this.host = host;
    this.sender = sender;
    pacer = new FeedPacer(host.connection());
  }

  void add(Message message, Batch batch) {
    if (held != null && heldBatch != null) {
      sender.handBack(held, heldBatch);
    }
    if (queued != null && !queued.hasBegun) {
      queued.isReplaced = true;
    }
    held = message;
    heldBatch = batch;
    heldUntil = pacer.releaseTime(message.size(), queued == null || queued.hasLeft, host.time());
    advance(host.time());
  }

  /** The association drops a replaced update when its turn comes, and the next waits for that. */
  long deadline() {
    boolean isBlocked = queued != null && queued.isReplaced && !queued.hasBegun;
    return held == null || isBlocked ? Time.NEVER : heldUntil;
  }

  void advance(long now) {
    if (deadline() <= now) {
      release();
    }
  }

  /** Passes on what is held, whatever the link does. */
  void release() {
    Message message = held;
    Batch batch = heldBatch;
    held = null;
    if (message != null && batch != null) {
      Update update = new Update(batch, message.size());
      if (sender.pass(message, batch, update)) {
        queued = update;
      }
    }
  }
}
