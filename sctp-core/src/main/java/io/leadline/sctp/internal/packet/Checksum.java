package io.leadline.sctp.internal.packet;

import java.nio.ByteBuffer;
import java.util.zip.CRC32C;

/** CRC32c (RFC 9260, section 6.8). One thread owns an instance. */
public final class Checksum {
  private final CRC32C crc = new CRC32C();

  /** Checks the packet between position and limit, and leaves the buffer as it was. */
  public boolean isValid(ByteBuffer packet) {
    int stored = Header.checksum(packet);
    int computed = compute(packet, packet.remaining());
    packet.putInt(packet.position() + Header.CHECKSUM, stored);
    return computed == stored;
  }

  /** Sets the checksum of the {@code length} bytes at the buffer's position. */
  public void seal(ByteBuffer packet, int length) {
    packet.putInt(packet.position() + Header.CHECKSUM, compute(packet, length));
  }

  private int compute(ByteBuffer packet, int length) {
    int start = packet.position();
    int limit = packet.limit();
    packet.putInt(start + Header.CHECKSUM, 0).limit(start + length);
    crc.reset();
    crc.update(packet);
    packet.limit(limit).position(start);
    // Appendix A: the one field that is not in network byte order.
    return Integer.reverseBytes((int) crc.getValue());
  }
}
