package io.leadline.webrtc.internal.channel;

import io.leadline.sctp.CloseReason;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.LongAdder;

/** The totals of some sessions, which may be on several loops. Any thread may use it. */
public final class SessionCounters {
  /** For sessions that belong to no endpoint. */
  public static final SessionCounters UNREAD = new SessionCounters();

  private final LongAdder messagesSent = new LongAdder();
  private final LongAdder bytesSent = new LongAdder();
  private final LongAdder messagesReceived = new LongAdder();
  private final LongAdder bytesReceived = new LongAdder();
  private final LongAdder messagesDropped = new LongAdder();
  private final LongAdder handshakesCompleted = new LongAdder();
  private final LongAdder handshakesFailed = new LongAdder();
  private final Map<Close, Long> closes = new ConcurrentHashMap<>();

  /** One way for a session to end. */
  public record Close(CloseReason.Kind kind, boolean ordinary) {}

  public long messagesSent() {
    return messagesSent.sum();
  }

  public long bytesSent() {
    return bytesSent.sum();
  }

  public long messagesReceived() {
    return messagesReceived.sum();
  }

  public long bytesReceived() {
    return bytesReceived.sum();
  }

  public long messagesDropped() {
    return messagesDropped.sum();
  }

  public long handshakesCompleted() {
    return handshakesCompleted.sum();
  }

  public long handshakesFailed() {
    return handshakesFailed.sum();
  }

  /** A snapshot. */
  public Map<Close, Long> closes() {
    return Map.copyOf(closes);
  }

  void onSent(int size) {
    messagesSent.increment();
    bytesSent.add(size);
  }

  void onReceived(int size) {
    messagesReceived.increment();
    bytesReceived.add(size);
  }

  void onDropped() {
    messagesDropped.increment();
  }

  void onOpen() {
    handshakesCompleted.increment();
  }

  void onClose(CloseReason reason, boolean hadOpened) {
    if (!hadOpened) {
      handshakesFailed.increment();
    }
    closes.merge(new Close(reason.kind(), reason.isOrdinary()), 1L, Long::sum);
  }
}
