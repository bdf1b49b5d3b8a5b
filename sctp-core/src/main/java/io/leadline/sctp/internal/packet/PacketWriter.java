package io.leadline.sctp.internal.packet;

import io.leadline.sctp.Message;
import io.netty.buffer.ByteBuf;
import java.nio.ByteBuffer;

/** Writes one packet in place, at a buffer's position. Callers check {@link #room} first. */
public final class PacketWriter {
  private static final byte[] ZEROS = new byte[512];

  private ByteBuffer out = ByteBuffer.allocate(0);
  private int start;
  private int at;
  private int limit;

  /** Returns a whole packet of the given chunks, with its checksum. */
  public static ByteBuffer packet(int sourcePort, int destinationPort, int tag, byte[]... chunks) {
    int size = Header.SIZE;
    for (byte[] chunk : chunks) {
      size += Tlv.padded(chunk.length);
    }
    ByteBuffer packet = ByteBuffer.allocate(size);
    PacketWriter writer = new PacketWriter();
    writer.begin(packet, size);
    for (byte[] chunk : chunks) {
      writer.putChunk(chunk);
    }
    new Checksum().seal(packet, writer.finish(sourcePort, destinationPort, tag));
    return packet;
  }

  /** Returns a packet that goes back between the ports of {@code received}. */
  public static ByteBuffer reply(ByteBuffer received, int tag, byte[]... chunks) {
    int from = Header.destinationPort(received);
    int to = Header.sourcePort(received);
    return packet(from, to, tag, chunks);
  }

  public void begin(ByteBuffer buffer, int maxSize) {
    out = buffer;
    start = buffer.position();
    at = start + Header.SIZE;
    limit = start + maxSize;
  }

  /** Writes the header, with a zero checksum, and returns the packet's length. */
  public int finish(int sourcePort, int destinationPort, int tag) {
    out.putChar(start + Header.SOURCE_PORT, (char) sourcePort);
    out.putChar(start + Header.DESTINATION_PORT, (char) destinationPort);
    out.putInt(start + Header.TAG, tag).putInt(start + Header.CHECKSUM, 0);
    return size();
  }

  public int size() {
    return at - start;
  }

  /** The bytes left. Negative after a chunk that had to go although it is too large. */
  public int room() {
    return limit - at;
  }

  public boolean isEmpty() {
    return size() == Header.SIZE;
  }

  public void putChunk(byte[] chunk) {
    out.put(at, chunk);
    at += chunk.length;
    pad();
  }

  public void putChunkHeader(int type, int flags, int length) {
    putInt(type << 24 | flags << 16 | length);
  }

  public void putInt(int value) {
    out.putInt(at, value);
    at += 4;
  }

  public void putShorts(int high, int low) {
    putInt(high << 16 | (low & 0xFFFF));
  }

  public void putLong(long value) {
    out.putLong(at, value);
    at += 8;
  }

  public void putZeros(int count) {
    for (int left = count; left > 0; left -= ZEROS.length) {
      out.put(at + count - left, ZEROS, 0, Math.min(left, ZEROS.length));
    }
    at += count;
  }

  /** Writes a part of a message's payload, and the padding after it. */
  public void putPayload(Message message, int offset, int length) {
    ByteBuf pooled = message.byteBuf();
    if (pooled == null) {
      out.put(at, message.bytes(), offset, length);
    } else {
      int end = out.limit();
      try {
        pooled.getBytes(pooled.readerIndex() + offset, out.limit(at + length).position(at));
      } finally {
        out.limit(end).position(start);
      }
    }
    at += length;
    pad();
  }

  private void pad() {
    while ((size() & 3) != 0) {
      out.put(at++, (byte) 0);
    }
  }
}
