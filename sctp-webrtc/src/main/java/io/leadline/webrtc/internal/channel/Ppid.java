package io.leadline.webrtc.internal.channel;

import io.leadline.sctp.Message;
import io.leadline.webrtc.ChannelMessage;
import io.netty.buffer.ByteBuf;
import org.jspecify.annotations.Nullable;

/** How a payload protocol identifier tells the kind of a message (RFC 8831, section 6.6). */
final class Ppid {
  static final int DCEP = 50;
  static final int TEXT = 51;
  static final int BINARY = 53;
  static final int EMPTY_TEXT = 56;
  static final int EMPTY_BINARY = 57;

  /** SCTP cannot carry an empty message, so a zero byte stands in for it. */
  private static final Message FILLER = Message.wrap(new byte[1]);

  private static final ChannelMessage EMPTY = ChannelMessage.wrap(new byte[0]);

  private Ppid() {}

  /** Shares the payload. */
  static Message encode(ChannelMessage message) {
    if (message.size() == 0) {
      return FILLER.withPpid(message.isText() ? EMPTY_TEXT : EMPTY_BINARY);
    }
    ByteBuf buffer = message.byteBuf();
    return (buffer == null ? Message.wrap(message.bytes()) : Message.wrap(buffer))
        .withPpid(message.isText() ? TEXT : BINARY);
  }

  /** Shares the payload. Returns null for what is not a user message. */
  static @Nullable ChannelMessage decode(Message message) {
    return switch (message.ppid()) {
      case BINARY -> payload(message);
      case TEXT -> payload(message).asText();
      case EMPTY_BINARY -> EMPTY;
      case EMPTY_TEXT -> EMPTY.asText();
      default -> null;
    };
  }

  /** The message itself, or a copy if a pooled buffer holds it. */
  static ChannelMessage keep(ChannelMessage message) {
    if (message.byteBuf() == null) {
      return message;
    }
    ChannelMessage copy = ChannelMessage.wrap(message.bytes());
    return message.isText() ? copy.asText() : copy;
  }

  /** The size of the user's message. */
  static int sizeOf(Message message) {
    return message.ppid() == TEXT || message.ppid() == BINARY ? message.size() : 0;
  }

  private static ChannelMessage payload(Message message) {
    ByteBuf buffer = message.byteBuf();
    return buffer == null ? ChannelMessage.wrap(message.bytes()) : ChannelMessage.wrap(buffer);
  }
}
