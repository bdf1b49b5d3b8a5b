package io.leadline.netty.channel;

import io.leadline.udp.internal.jdk.Backlog;
import io.leadline.udp.internal.jdk.Linger;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.WebRtcSession;
import io.netty.buffer.ByteBuf;
import io.netty.buffer.ByteBufUtil;
import io.netty.channel.Channel;
import io.netty.channel.ChannelConfig;
import io.netty.channel.WriteBufferWaterMark;
import io.netty.util.AttributeKey;
import io.netty.util.ReferenceCounted;
import java.net.SocketAddress;
import java.nio.channels.AlreadyBoundException;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One data channel, as a child of a {@link WebRtcEndpointChannel}. It is active from the start.
 *
 * <p>It reads {@link TextFrame}s and {@link BinaryFrame}s. It writes those, a {@link ByteBuf} as
 * binary, and a {@link CharSequence} as text. A message that was written but not delivered comes
 * back as a user event, a {@link ChannelMessage} that needs no release.
 *
 * <p>It is unwritable from the data channel's high mark until its buffered amount has fallen to the
 * low one. Setting {@code WRITE_BUFFER_WATER_MARK} sets those marks.
 *
 * <p>A write that is too large for the peer fails alone.
 */
@SuppressWarnings("exports") // WebRTC is optional, so the program requires it itself.
public final class WebRtcDataChannel extends MessageChannel<ChannelMessage> {
  /** The session of the channel. It is set before any handler sees the channel. */
  public static final AttributeKey<WebRtcSession> SESSION =
      AttributeKey.valueOf(WebRtcDataChannel.class, "SESSION");

  /** The memory that a channel takes besides its names. */
  private static final int MEMORY = 2048;

  private final ChannelConfig config = new Config(this);
  private final DataChannel channel;
  private final Backlog sessionBacklog;
  private int ownMemory;
  private WriteBufferWaterMark appliedMarks = WriteBufferWaterMark.DEFAULT;

  WebRtcDataChannel(Channel parent, DataChannel channel, Backlog sessionBacklog) {
    super(parent);
    this.channel = channel;
    this.sessionBacklog = sessionBacklog;
    countIn(sessionBacklog);
    setWaiting(true);
    attr(SESSION).set((WebRtcSession) channel.session());
  }

  /** The data channel below, for its label, options and buffered amount, or to kick the peer. */
  public DataChannel dataChannel() {
    return channel;
  }

  @Override
  public ChannelConfig config() {
    return config;
  }

  @Override
  public boolean isActive() {
    return isOpen();
  }

  @Override
  protected @Nullable SocketAddress localAddress0() {
    return parent().localAddress();
  }

  @Override
  protected @Nullable SocketAddress remoteAddress0() {
    return channel.session().remoteAddress().orElse(null);
  }

  @Override
  protected void doBind(SocketAddress local) {
    throw new AlreadyBoundException();
  }

  @Override
  protected Object filterOutboundMessage(Object written) {
    if (written instanceof DataChannelFrame || written instanceof ByteBuf) {
      return counted((ReferenceCounted) written);
    } else if (written instanceof CharSequence text) {
      return counted(new TextFrame(text.toString()));
    }
    throw new UnsupportedOperationException(
        "Only a frame, a ByteBuf or text can be written, not a " + written.getClass().getName());
  }

  @Override
  int sizeOf(ChannelMessage message) {
    return message.size();
  }

  @Override
  Object toPipeline(ChannelMessage message) {
    ByteBuf content = copyOf(message.bytes());
    return message.isText() ? new TextFrame(content) : new BinaryFrame(content);
  }

  @Override
  Outcome send(Object written) {
    int high = applyMarks();
    ChannelMessage message = ChannelMessage.wrap(ByteBufUtil.getBytes(contentOf(written)));
    return switch (channel.trySend(written instanceof TextFrame ? message.asText() : message)) {
      case ACCEPTED -> channel.bufferedAmount() < high ? Outcome.TAKEN : Outcome.TAKEN_LAST;
      case FULL, CLOSED -> Outcome.REFUSED;
      case TOO_LARGE ->
          throw new IllegalArgumentException(
              "The message has "
                  + message.size()
                  + " bytes, but the peer takes at most "
                  + channel.session().peerMaxMessageSize());
    };
  }

  /** Returns the high mark, if it is this channel's own. */
  @SuppressWarnings(
      "ReferenceEquality") // Marks that were set count, even if they equal the default.
  private int applyMarks() {
    WriteBufferWaterMark marks = config.getWriteBufferWaterMark();
    int high = Math.max(1, marks.high());
    if (marks != appliedMarks) {
      appliedMarks = marks;
      channel.setBufferMarks(Math.min(marks.low(), high - 1), high);
    }
    return marks == WriteBufferWaterMark.DEFAULT ? Integer.MAX_VALUE : high;
  }

  /** Any thread. While it waits to be accepted, or for its last read, it counts as unread. */
  synchronized void setWaiting(boolean waiting) {
    int names = channel.label().length() + channel.options().protocol().length();
    int memory = (waiting || !channel.isOpen()) && isOpen() ? MEMORY + 2 * names : 0;
    sessionBacklog.change(memory - ownMemory);
    ownMemory = memory;
  }

  @Override
  @Nullable CompletableFuture<?> closeFirst() {
    return Linger.isExiting() ? channel.close() : null;
  }

  @Override
  void closeTransport() {
    setWaiting(false);
    linger(channel.close());
  }
}
