package io.leadline.sctp.internal.association;

import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.handshake.StatelessHandshake;
import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.Header;
import io.leadline.sctp.internal.packet.Init;
import io.leadline.sctp.internal.packet.InitParser;
import io.leadline.sctp.internal.packet.Tlv;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * Both sides' INIT chunks, exchanged in the SDP instead of a handshake (SNAP,
 * draft-hancke-tsvwg-snap). Only under DTLS, which does the cookie's work.
 *
 * @param local from {@link #newInit}
 * @param peer one that {@link #isUsable}
 */
@SuppressWarnings("ArrayRecordComponent") // Nobody compares or changes them.
public record Snap(byte[] local, byte[] peer) {
  /** Any thread. The chunk that this side would send. */
  public static byte[] newInit(SctpOptions options, RandomGenerator random) {
    return StatelessHandshake.newInit(options, true, random, tag -> true)
        .toChunk(ChunkType.INIT, List.of());
  }

  /** Whether the bytes are one INIT chunk that a handshake would accept. */
  public static boolean isUsable(byte[] chunk) {
    return parse(chunk) != null;
  }

  static @Nullable Init parse(byte[] bytes) {
    Tlv chunk =
        new Tlv().chunksOf(ByteBuffer.allocate(Header.SIZE + bytes.length).put(Header.SIZE, bytes));
    if (!chunk.next()
        || !chunk.isExhausted()
        || chunk.chunkType() != ChunkType.INIT
        || chunk.length() < InitParser.MIN_LENGTH) {
      return null;
    }
    InitParser parsed = new InitParser(chunk);
    return parsed.error() == null ? parsed.init() : null;
  }
}
