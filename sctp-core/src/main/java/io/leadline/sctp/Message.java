package io.leadline.sctp;

import io.leadline.sctp.internal.util.Arguments;
import io.netty.buffer.ByteBuf;
import io.netty.util.ReferenceCountUtil;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * One SCTP user message: a payload of at least one byte, and how it travels. Instances are
 * immutable, and one may be sent any number of times. The default is ordered and reliable, on
 * stream 0 with PPID 0.
 */
public final class Message extends Payload {
  private static final int UNLIMITED = -1;

  private final int ppid;
  private final int lifetimeMillis;
  private final int maxRetransmissions;
  private final char stream;
  private final boolean unordered;
  private final @Nullable Object context;

  private Message(
      Object payload,
      int size,
      int stream,
      int ppid,
      boolean unordered,
      int millis,
      int retries,
      @Nullable Object context) {
    super(payload, size);
    this.stream = (char) stream;
    this.ppid = ppid;
    this.unordered = unordered;
    this.lifetimeMillis = millis;
    this.maxRetransmissions = retries;
    this.context = context;
  }

  private Message with(int stream, int ppid, boolean unordered, int millis, int retries) {
    return new Message(payload, size(), stream, ppid, unordered, millis, retries, context);
  }

  private static Message create(Object payload, int size) {
    if (size == 0) {
      throw new IllegalArgumentException("payload is empty, which SCTP cannot carry");
    }
    return new Message(payload, size, 0, 0, false, UNLIMITED, UNLIMITED, null);
  }

  /** Copies {@code payload}. */
  public static Message of(byte[] payload) {
    return wrap(payload.clone());
  }

  /** Copies the remaining bytes of {@code payload}, and leaves its position alone. */
  public static Message of(ByteBuffer payload) {
    byte[] bytes = new byte[payload.remaining()];
    payload.get(payload.position(), bytes);
    return wrap(bytes);
  }

  /** Encodes {@code text} as UTF-8. */
  public static Message of(String text) {
    return wrap(text.getBytes(StandardCharsets.UTF_8));
  }

  /** Uses {@code payload} without a copy. Leave it unchanged until the peer has acknowledged it. */
  public static Message wrap(byte[] payload) {
    return create(payload, payload.length);
  }

  /**
   * Uses the readable bytes of {@code payload} without a copy. Each send retains the buffer for as
   * long as it needs it, and the caller releases its own reference as usual. Leave the bytes and
   * the reader index unchanged meanwhile.
   */
  public static Message wrap(ByteBuf payload) {
    return create(payload, payload.readableBytes());
  }

  public Message withStream(int stream) {
    Arguments.range("stream", stream, 0, 65_534);
    return with(stream, ppid, unordered, lifetimeMillis, maxRetransmissions);
  }

  /** Sets the payload protocol identifier, which travels in network byte order. */
  public Message withPpid(int ppid) {
    return with(stream, ppid, unordered, lifetimeMillis, maxRetransmissions);
  }

  /** An unordered message is delivered as soon as it is whole. */
  public Message withUnordered(boolean unordered) {
    return with(stream, ppid, unordered, lifetimeMillis, maxRetransmissions);
  }

  /**
   * Gives up on the message this long after it is sent (RFC 3758). Without partial reliability at
   * the peer, that is possible only until its first byte has left.
   */
  public Message withLifetime(Duration lifetime) {
    Arguments.range("lifetime", lifetime, Duration.ZERO, Duration.ofDays(24));
    int millis = (int) lifetime.toMillis();
    return with(stream, ppid, unordered, millis, maxRetransmissions);
  }

  /**
   * Gives up on the message rather than retransmit any part more often than this (RFC 7496).
   * Without partial reliability at the peer, the message stays reliable.
   */
  public Message withMaxRetransmissions(int count) {
    Arguments.range("count", count, 0, Integer.MAX_VALUE);
    return with(stream, ppid, unordered, lifetimeMillis, count);
  }

  /**
   * Keeps an object of yours with the message, by which to know it in {@link
   * AssociationListener#onUndelivered} (RFC 9260, section 11.1). It is not sent.
   */
  public Message withContext(@Nullable Object context) {
    return new Message(
        payload, size(), stream, ppid, unordered, lifetimeMillis, maxRetransmissions, context);
  }

  public @Nullable Object context() {
    return context;
  }

  public int stream() {
    return stream;
  }

  public int ppid() {
    return ppid;
  }

  public boolean isUnordered() {
    return unordered;
  }

  /** The lifetime in milliseconds, or -1 for no limit. */
  public int lifetimeMillis() {
    return lifetimeMillis;
  }

  /** The limit on retransmissions, or -1 for none. */
  public int maxRetransmissions() {
    return maxRetransmissions;
  }

  @Override
  public Message retain() {
    return retain(1);
  }

  @Override
  public Message retain(int increment) {
    if (payload instanceof ByteBuf buffer) {
      buffer.retain(increment);
    }
    return this;
  }

  @Override
  public Message touch() {
    return touch(null);
  }

  @Override
  public Message touch(@Nullable Object hint) {
    ReferenceCountUtil.touch(payload, hint);
    return this;
  }

  @Override
  public String toString() {
    return size() + " bytes on stream " + stream() + ", PPID " + Integer.toUnsignedString(ppid);
  }
}
