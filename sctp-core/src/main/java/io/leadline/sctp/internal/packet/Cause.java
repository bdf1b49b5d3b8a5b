package io.leadline.sctp.internal.packet;

import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;

/** The error causes of ERROR and ABORT chunks (RFC 9260, section 3.3.10). */
public enum Cause {
  INVALID_STREAM(1, "invalid stream identifier"),
  MISSING_PARAMETER(2, "missing mandatory parameter"),
  STALE_COOKIE(3, "stale cookie"),
  OUT_OF_RESOURCE(4, "out of resource"),
  UNRESOLVABLE_ADDRESS(5, "unresolvable address"),
  UNRECOGNIZED_CHUNK(6, "unrecognized chunk type"),
  INVALID_PARAMETER(7, "invalid mandatory parameter"),
  UNRECOGNIZED_PARAMETERS(8, "unrecognized parameters"),
  NO_USER_DATA(9, "no user data"),
  COOKIE_WHILE_SHUTTING_DOWN(10, "cookie received while shutting down"),
  RESTART_WITH_NEW_ADDRESSES(11, "restart with new addresses"),
  USER_ABORT(12, "user-initiated abort"),
  PROTOCOL_VIOLATION(13, "protocol violation");

  /** The most text to send or show, so that a cause fits the smallest packet. */
  private static final int MAX_TEXT = 400;

  private final int code;
  private final String label;

  Cause(int code, String label) {
    this.code = code;
    this.label = label;
  }

  public byte[] encode(byte[]... info) {
    return Tlv.encode(code, info);
  }

  public byte[] encode(String text) {
    ByteBuffer bytes = ByteBuffer.allocate(MAX_TEXT);
    // The encoder stops at a whole character when the buffer is full.
    StandardCharsets.UTF_8.newEncoder().encode(CharBuffer.wrap(text), bytes, true);
    return encode(Arrays.copyOf(bytes.array(), bytes.position()));
  }

  /** Returns a cursor at this cause in an ERROR or ABORT chunk, or null if it is not there. */
  public @Nullable Tlv findIn(Tlv chunk) {
    Tlv cause = chunk.nested(Tlv.HEADER);
    while (cause.next()) {
      if (cause.type() == code) {
        return cause;
      }
    }
    return null;
  }

  /** Describes the first cause of a chunk in one printable line; empty if it has none. */
  public static String describe(Tlv chunk) {
    Tlv cause = chunk.nested(Tlv.HEADER);
    if (!cause.next()) {
      return "";
    }
    for (Cause known : values()) {
      if (known.code == cause.type()) {
        boolean hasText = known == USER_ABORT || known == PROTOCOL_VIOLATION;
        String text = hasText ? printable(cause.bytes(Tlv.HEADER, MAX_TEXT)) : "";
        return text.isEmpty()
            ? known.label
            : known == USER_ABORT ? text : known.label + ": " + text;
      }
    }
    return "error cause " + cause.type();
  }

  /**
   * Whether an ABORT is how a WebRTC stack closes. aiortc gives no cause, usrsctp a user-initiated
   * abort without a reason, and the dcSCTP of Chromium and Firefox the reason "Close called".
   */
  public static boolean isOrdinaryClose(Tlv chunk) {
    Tlv cause = chunk.nested(Tlv.HEADER);
    if (!cause.next()) {
      return chunk.length() == Tlv.HEADER;
    }
    String reason = new String(cause.bytes(Tlv.HEADER, MAX_TEXT), StandardCharsets.UTF_8);
    return cause.type() == USER_ABORT.code && (reason.isEmpty() || reason.equals("Close called"));
  }

  private static String printable(byte[] text) {
    return new String(text, StandardCharsets.UTF_8)
        .replaceAll("[\\p{Cc}\\p{Cf}\\p{Zl}\\p{Zp}]", " ")
        .strip();
  }
}
