package io.leadline.sctp;

import io.leadline.sctp.internal.util.Arguments;
import io.netty.buffer.ByteBuf;
import io.netty.util.ReferenceCountUtil;
import io.netty.util.ReferenceCounted;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * One SCTP user message: a payload of at least one byte, and how it travels. Instances are
 * immutable, and one may be sent any number of times. The default is ordered and reliable, on
 * stream 0 with PPID 0.
 *
 * <p>Its reference count is that of its {@link #byteBuf}, so that Netty can release it. A message
 * that an array holds needs no release, and ignores one.
 */
public final class Message implements ReferenceCounted {
  private static final int UNLIMITED = -1;

  /** A {@code byte[]} or a {@link ByteBuf}. */
  private final Object payload;

  private final int size;
  private final int ppid;
  private final int lifetimeMillis;
  private final int maxRetransmissions;
  private final char stream;
  private final boolean unordered;

  private Message(
      Object payload, int size, int stream, int ppid, boolean unordered, int millis, int retries) {
    this.payload = payload;
    this.size = size;
    this.stream = (char) stream;
    this.ppid = ppid;
    this.unordered = unordered;
    this.lifetimeMillis = millis;
    this.maxRetransmissions = retries;
  }

  private static Message create(Object payload, int size) {
    if (size == 0) {
      throw new IllegalArgumentException("payload is empty, which SCTP cannot carry");
    }
    return new Message(payload, size, 0, 0, false, UNLIMITED, UNLIMITED);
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
    return new Message(payload, size, stream, ppid, unordered, lifetimeMillis, maxRetransmissions);
  }

  /** Sets the payload protocol identifier, which travels in network byte order. */
  public Message withPpid(int ppid) {
    return new Message(payload, size, stream, ppid, unordered, lifetimeMillis, maxRetransmissions);
  }

  /** An unordered message is delivered as soon as it is whole. */
  public Message withUnordered(boolean unordered) {
    return new Message(payload, size, stream, ppid, unordered, lifetimeMillis, maxRetransmissions);
  }

  /**
   * Gives up on the message this long after it is sent (RFC 3758). Without partial reliability at
   * the peer, that is possible only until its first byte has left.
   */
  public Message withLifetime(Duration lifetime) {
    Arguments.range("lifetime", lifetime, Duration.ZERO, Duration.ofDays(24));
    int millis = (int) lifetime.toMillis();
    return new Message(payload, size, stream, ppid, unordered, millis, maxRetransmissions);
  }

  /**
   * Gives up on the message rather than retransmit any part more often than this (RFC 7496).
   * Without partial reliability at the peer, the message stays reliable.
   */
  public Message withMaxRetransmissions(int count) {
    Arguments.range("count", count, 0, Integer.MAX_VALUE);
    return new Message(payload, size, stream, ppid, unordered, lifetimeMillis, count);
  }

  public int size() {
    return size;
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

  /** The payload: the message's own array if it has one, otherwise a copy of its buffer. */
  public byte[] bytes() {
    if (payload instanceof ByteBuf buffer) {
      byte[] copy = new byte[size];
      buffer.getBytes(buffer.readerIndex(), copy);
      return copy;
    }
    return (byte[]) payload;
  }

  /** The payload decoded as UTF-8. */
  public String text() {
    return new String(bytes(), StandardCharsets.UTF_8);
  }

  /**
   * The buffer that holds the payload, or null if an array does. In a callback it is lent for the
   * call: retain it to keep the message longer.
   */
  public @Nullable ByteBuf byteBuf() {
    return payload instanceof ByteBuf buffer ? buffer : null;
  }

  /** That of {@link #byteBuf}, or always 1 if an array holds the payload. */
  @Override
  public int refCnt() {
    return payload instanceof ByteBuf buffer ? buffer.refCnt() : 1;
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
    ReferenceCountUtil.touch(payload);
    return this;
  }

  @Override
  public Message touch(@Nullable Object hint) {
    ReferenceCountUtil.touch(payload, hint);
    return this;
  }

  @Override
  public boolean release() {
    return release(1);
  }

  @Override
  public boolean release(int decrement) {
    return payload instanceof ByteBuf buffer && buffer.release(decrement);
  }

  @Override
  public String toString() {
    return size + " bytes on stream " + stream() + ", PPID " + Integer.toUnsignedString(ppid);
  }
}
