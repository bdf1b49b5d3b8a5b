package io.leadline.webrtc.internal.channel;

import io.leadline.sctp.CloseReason;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.LongAdder;

/** The totals of some sessions, which may be on several loops. Any thread may use it. */
public final class SessionCounters {
  /** For sessions that belong to no endpoint. */
  public static final SessionCounters UNREAD = new SessionCounters();

  public final LongAdder messagesSent = new LongAdder();
  public final LongAdder bytesSent = new LongAdder();
  public final LongAdder messagesReceived = new LongAdder();
  public final LongAdder bytesReceived = new LongAdder();
  public final LongAdder messagesDropped = new LongAdder();
  public final LongAdder handshakesCompleted = new LongAdder();
  public final LongAdder handshakesFailed = new LongAdder();
  private final Map<Close, Long> closes = new ConcurrentHashMap<>();

  /** One way for a session to end. */
  public record Close(CloseReason.Kind kind, boolean ordinary) {}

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

  void onClose(CloseReason reason, boolean hadOpened) {
    if (!hadOpened) {
      handshakesFailed.increment();
    }
    closes.merge(new Close(reason.kind(), reason.isOrdinary()), 1L, Long::sum);
  }
}
