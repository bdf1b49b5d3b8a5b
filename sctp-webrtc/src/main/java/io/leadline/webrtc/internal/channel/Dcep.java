package io.leadline.webrtc.internal.channel;

import io.leadline.sctp.Message;
import io.leadline.webrtc.ChannelOptions;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.StandardCharsets;
import java.time.Duration;

/** The two messages of the Data Channel Establishment Protocol (RFC 8832, section 5). */
final class Dcep {
  /** A DATA_CHANNEL_OPEN. */
  record Open(String label, ChannelOptions options) {}

  static final int OPEN_HEADER = 12;

  private static final byte TYPE_ACK = 2;
  private static final byte TYPE_OPEN = 3;
  private static final int RELIABLE = 0;
  private static final int BY_RETRANSMISSIONS = 1;
  private static final int BY_TIME = 2;
  private static final int UNORDERED = 0x80;
  private static final long MAX_LIFETIME_MILLIS = Duration.ofDays(24).toMillis();

  static final Message ACK = Message.wrap(new byte[] {TYPE_ACK}).withPpid(Ppid.DCEP);

  private Dcep() {}

  /** Some peers pad it to four bytes. */
  static boolean isAck(byte[] message) {
    return message[0] == TYPE_ACK;
  }

  static Message open(String label, ChannelOptions options) {
    byte[] name = label.getBytes(StandardCharsets.UTF_8);
    byte[] protocol = options.protocol().getBytes(StandardCharsets.UTF_8);
    int type = RELIABLE;
    int parameter = 0;
    if (options.maxRetransmissions().isPresent()) {
      type = BY_RETRANSMISSIONS;
      parameter = options.maxRetransmissions().getAsInt();
    } else if (options.lifetime().isPresent()) {
      type = BY_TIME;
      parameter = (int) options.lifetime().get().toMillis();
    }
    byte[] bytes = new byte[OPEN_HEADER + name.length + protocol.length];
    ByteBuffer.wrap(bytes)
        .put(TYPE_OPEN)
        .put((byte) (options.ordered() ? type : type | UNORDERED))
        .putChar((char) options.priority())
        .putInt(parameter)
        .putChar((char) name.length)
        .putChar((char) protocol.length)
        .put(name)
        .put(protocol);
    return Message.wrap(bytes).withPpid(Ppid.DCEP);
  }

  /** Throws {@link IllegalArgumentException} with what is wrong, which quotes none of it. */
  static Open parseOpen(byte[] message) {
    if (message[0] != TYPE_OPEN) {
      throw new IllegalArgumentException("DCEP has no message type " + (message[0] & 0xff));
    } else if (message.length < OPEN_HEADER) {
      throw new IllegalArgumentException("an OPEN of " + message.length + " bytes is too short");
    }
    ByteBuffer in = ByteBuffer.wrap(message);
    int type = message[1] & 0xff & ~UNORDERED;
    long parameter = Integer.toUnsignedLong(in.getInt(4));
    int labelSize = in.getChar(8);
    int protocolSize = in.getChar(10);
    if (type > BY_TIME) {
      throw new IllegalArgumentException(
          "an OPEN has the unknown channel type " + (message[1] & 0xff));
    } else if (message.length != OPEN_HEADER + labelSize + protocolSize) {
      throw new IllegalArgumentException(
          "an OPEN gives a label length of "
              + labelSize
              + " and a protocol length of "
              + protocolSize
              + ", but has "
              + (message.length - OPEN_HEADER)
              + " bytes for both");
    }
    ChannelOptions.Builder options =
        ChannelOptions.builder().ordered((message[1] & UNORDERED) == 0).priority(in.getChar(2));
    if (type == BY_RETRANSMISSIONS) {
      options.maxRetransmissions((int) Math.min(parameter, Integer.MAX_VALUE));
    } else if (type == BY_TIME) {
      options.lifetime(Duration.ofMillis(Math.min(parameter, MAX_LIFETIME_MILLIS)));
    }
    try {
      options.protocol(utf8(in.slice(OPEN_HEADER + labelSize, protocolSize)));
      boolean isDefault =
          message[1] == RELIABLE
              && protocolSize == 0
              && in.getChar(2) == ChannelOptions.defaults().priority();
      return new Open(
          utf8(in.slice(OPEN_HEADER, labelSize)),
          isDefault ? ChannelOptions.defaults() : options.build());
    } catch (CharacterCodingException e) {
      throw new IllegalArgumentException("an OPEN has a label or a protocol that is not UTF-8");
    }
  }

  private static String utf8(ByteBuffer bytes) throws CharacterCodingException {
    return StandardCharsets.UTF_8.newDecoder().decode(bytes).toString();
  }
}
