package io.leadline.udp.internal.socket.linux;

import static io.leadline.udp.internal.socket.linux.Abi.IPV6_HOPOPTS;
import static io.leadline.udp.internal.socket.linux.Abi.SOL_IPV6;

import java.nio.ByteBuffer;

/** The Minimum Path MTU option (RFC 9268 5) in a Hop-by-Hop Options header (RFC 3542 8). */
final class MinPathMtuOption {
  private static final int TYPE = 0x30;
  private static final int DATA_SIZE = 4;
  private static final int PAD1 = 0;

  /** Next Header and Hdr Ext Len come before the options; type and length before their data. */
  private static final int PREFIX = 2;

  private MinPathMtuOption() {}

  /** Gives a message a header with this option alone, which fills its eight bytes exactly. */
  static void write(MessageHeaders messages, int message, int data) {
    int at = messages.addControl(message, SOL_IPV6, IPV6_HOPOPTS, 2 * PREFIX + DATA_SIZE);
    messages.memory.network.putChar(at, (char) 0);
    messages.memory.network.putChar(at + PREFIX, (char) (TYPE << 8 | DATA_SIZE));
    messages.memory.network.putInt(at + 2 * PREFIX, data);
  }

  /** Returns the option's data from a header, perhaps a truncated one, or 0 if it has none. */
  static int read(MessageHeaders messages, int header) {
    ByteBuffer bytes = messages.memory.bytes;
    int end = header + messages.controlSize(header);
    int at = header + PREFIX;
    while (at + PREFIX + DATA_SIZE <= end) {
      int type = Byte.toUnsignedInt(bytes.get(at));
      int length = Byte.toUnsignedInt(bytes.get(at + 1));
      if (type == TYPE && length == DATA_SIZE) {
        return messages.memory.network.getInt(at + PREFIX);
      }
      at += type == PAD1 ? 1 : PREFIX + length; // RFC 8200 4.2
    }
    return 0;
  }
}
