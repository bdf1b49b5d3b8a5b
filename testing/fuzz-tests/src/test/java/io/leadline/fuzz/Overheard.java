package io.leadline.fuzz;

import static io.leadline.sctp.internal.packet.ChunkType.DATA;
import static io.leadline.sctp.internal.packet.ChunkType.INIT;
import static io.leadline.sctp.internal.packet.ChunkType.INIT_ACK;
import static io.leadline.sctp.internal.packet.ChunkType.I_DATA;
import static io.leadline.sctp.internal.packet.ChunkType.SACK;

import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.sim.Packet;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** What one side has sent: its latest packets, and the numbers that a forger needs from them. */
final class Overheard {
  private final List<Packet> packets = new ArrayList<>();
  private final Map<Integer, byte[]> bodies = new HashMap<>();

  int tag;
  int initialTsn;
  int lastTsn;
  int acknowledged;
  byte[] cookie = {};

  void add(Packet packet) {
    packets.add(packet);
    for (Tlv chunk = packet.cursor(); chunk.next(); ) {
      switch (chunk.chunkType()) {
        case INIT, INIT_ACK -> onInit(chunk);
        case DATA, I_DATA -> lastTsn = chunk.i32(4);
        case SACK -> acknowledged = chunk.i32(4);
        default -> bodies.put(chunk.chunkType(), chunk.bytes(Tlv.HEADER));
      }
    }
    Require.that(packet.size() % 4 == 0 && packet.size() > 12, "a sent packet has whole chunks");
  }

  /** A packet counted back from the latest, or no bytes if none has been sent. */
  byte[] recent(int age) {
    return packets.isEmpty()
        ? new byte[0]
        : packets.get(packets.size() - 1 - age % packets.size()).bytes();
  }

  byte[] lastBody(int chunkType) {
    return bodies.getOrDefault(chunkType, new byte[0]);
  }

  private void onInit(Tlv chunk) {
    tag = chunk.i32(4);
    initialTsn = chunk.i32(16);
    lastTsn = initialTsn - 1;
    for (Tlv parameter = chunk.nested(20); parameter.next(); ) {
      if (parameter.type() == ChunkForge.STATE_COOKIE) {
        cookie = parameter.bytes(Tlv.HEADER);
      }
    }
  }
}
