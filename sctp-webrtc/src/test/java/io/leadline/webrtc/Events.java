package io.leadline.webrtc;

import io.leadline.pmtud.PathMtuEvent;
import io.leadline.sctp.CloseReason;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.atomic.AtomicInteger;

/** Keeps what a session's listener hears. Any thread may read it. */
class Events implements DataChannelListener {
  /** Such as {@code open}, {@code open chat}, {@code message chat} and {@code close chat}. */
  final List<String> log = Collections.synchronizedList(new ArrayList<>());

  final List<DataChannel> channels = Collections.synchronizedList(new ArrayList<>());
  final List<ChannelMessage> messages = Collections.synchronizedList(new ArrayList<>());
  final List<ChannelMessage> undelivered = Collections.synchronizedList(new ArrayList<>());
  final AtomicInteger probesAcked = new AtomicInteger();
  volatile CloseReason reason;

  /** Gets every event too. */
  volatile DataChannelListener then = (channel, message) -> {};

  Events echo() {
    then = DataChannel::send;
    return this;
  }

  List<String> texts() {
    return List.copyOf(messages).stream().map(ChannelMessage::text).toList();
  }

  @Override
  public void onOpen(DataChannelSession session) {
    log.add("open");
    then.onOpen(session);
  }

  @Override
  public void onChannelOpen(DataChannel channel) {
    log.add("open " + channel.label());
    channels.add(channel);
    then.onChannelOpen(channel);
  }

  @Override
  public void onMessage(DataChannel channel, ChannelMessage message) {
    log.add("message " + channel.label());
    ChannelMessage kept = ChannelMessage.wrap(message.bytes());
    messages.add(message.isText() ? kept.asText() : kept);
    then.onMessage(channel, message);
  }

  @Override
  public void onBufferedAmountLow(DataChannel channel) {
    log.add("low " + channel.label());
    then.onBufferedAmountLow(channel);
  }

  @Override
  public void onUndelivered(DataChannel channel, ChannelMessage message) {
    log.add("undelivered " + channel.label());
    undelivered.add(message);
    then.onUndelivered(channel, message);
  }

  @Override
  public void onChannelClose(DataChannel channel) {
    log.add("close " + channel.label());
    then.onChannelClose(channel);
  }

  @Override
  public void onPathMtuEvent(DataChannelSession session, PathMtuEvent event) {
    if (event.kind() == PathMtuEvent.Kind.PROBE_ACKED) {
      probesAcked.incrementAndGet();
    }
  }

  @Override
  public void onClose(DataChannelSession session, CloseReason closeReason) {
    log.add("close");
    reason = closeReason;
    then.onClose(session, closeReason);
  }
}
