package io.leadline.sctp.sim;

import io.leadline.pmtud.PathMtuEvent;
import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.Message;
import io.leadline.sctp.PathStatus;
import java.util.ArrayList;
import java.util.List;

/** Keeps the events of a node's associations, for tests to assert on. */
public class Recorder implements AssociationListener {
  public final List<Message> received = new ArrayList<>();
  public final List<Message> undelivered = new ArrayList<>();
  public final List<PathMtuEvent> pathEvents = new ArrayList<>();
  public final List<PathStatus> pathChanges = new ArrayList<>();
  public final List<List<Integer>> resets = new ArrayList<>();
  public final List<CloseReason> closes = new ArrayList<>();
  public int opens;
  public long bytesReceived;
  public boolean keepsMessages = true;

  /** Gets every event too. */
  public AssociationListener listener = (association, message) -> {};

  /** Whether the current association is between its open and close events. */
  boolean open;

  private AssertionError failure;

  public boolean isOpen() {
    return open;
  }

  /** The kind of the latest close, or null. */
  public CloseReason.Kind closedAs() {
    return closes.isEmpty() ? null : closes.get(closes.size() - 1).kind();
  }

  @Override
  public void onOpen(Association association) {
    open = true;
    opens++;
    listener.onOpen(association);
  }

  @Override
  public void onMessage(Association association, Message message) {
    requireOpen();
    bytesReceived += message.size();
    if (keepsMessages) {
      received.add(
          message.byteBuf() == null
              ? message
              : Message.wrap(message.bytes())
                  .withStream(message.stream())
                  .withPpid(message.ppid())
                  .withUnordered(message.isUnordered()));
    }
    listener.onMessage(association, message);
  }

  @Override
  public void onWritable(Association association) {
    requireOpen();
    listener.onWritable(association);
  }

  @Override
  public void onPathMtuEvent(Association association, PathMtuEvent event) {
    requireOpen();
    pathEvents.add(event);
    listener.onPathMtuEvent(association, event);
  }

  @Override
  public void onPathMtuChange(Association association, PathMtuStatus status) {
    listener.onPathMtuChange(association, status);
  }

  @Override
  public void onPathChange(Association association, PathStatus path) {
    requireOpen();
    pathChanges.add(path);
    listener.onPathChange(association, path);
  }

  @Override
  public void onStreamsReset(Association association, List<Integer> streams) {
    requireOpen();
    resets.add(streams);
    listener.onStreamsReset(association, streams);
  }

  @Override
  public void onUndelivered(Association association, Message message) {
    undelivered.add(message);
    listener.onUndelivered(association, message);
  }

  @Override
  public void onClose(Association association, CloseReason reason) {
    open = false;
    closes.add(reason);
    listener.onClose(association, reason);
  }

  @Override
  public String toString() {
    return "%d opens, %d received, %d undelivered, closes %s"
        .formatted(opens, received.size(), undelivered.size(), closes);
  }

  /** The connection catches what a listener throws, so a failure is thrown after the callbacks. */
  void rethrow() {
    if (failure != null) {
      throw failure;
    }
  }

  private void requireOpen() {
    if (!open) {
      failure = new AssertionError("an event came outside open and close");
    }
  }
}
