package io.leadline.sctp.sim;

import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.Header;
import io.leadline.sctp.internal.packet.Tlv;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;

/** An SCTP packet on a link, and when it was sent. */
public record Packet(byte[] bytes, long sentAt) {
  public int size() {
    return bytes.length;
  }

  public int tag() {
    return Header.tag(ByteBuffer.wrap(bytes));
  }

  public int checksum() {
    return Header.checksum(ByteBuffer.wrap(bytes));
  }

  public List<Integer> types() {
    List<Integer> types = new ArrayList<>();
    for (Tlv chunk = cursor(); chunk.next(); ) {
      types.add(chunk.chunkType());
    }
    return types;
  }

  /** A cursor at the first chunk of this type, or null. */
  public Tlv chunk(int type) {
    for (Tlv chunk = cursor(); chunk.next(); ) {
      if (chunk.chunkType() == type) {
        return chunk;
      }
    }
    return null;
  }

  public boolean has(int type) {
    return chunk(type) != null;
  }

  public boolean hasData() {
    return has(ChunkType.DATA) || has(ChunkType.I_DATA);
  }

  /** Whether it is a path MTU probe, or the equally large answer to a padded one. */
  public boolean isProbe() {
    return has(ChunkType.PAD)
        || (size() > 100
            && !hasData()
            && (has(ChunkType.HEARTBEAT) || has(ChunkType.HEARTBEAT_ACK)));
  }

  public Tlv cursor() {
    return new Tlv().chunksOf(ByteBuffer.wrap(bytes));
  }
}
