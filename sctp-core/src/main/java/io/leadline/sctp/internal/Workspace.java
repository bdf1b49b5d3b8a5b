package io.leadline.sctp.internal;

import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.packet.Checksum;
import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.Header;
import io.leadline.sctp.internal.packet.Init;
import io.leadline.sctp.internal.packet.PacketWriter;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.internal.rx.BlockPool;
import io.leadline.sctp.internal.rx.WindowSize;
import java.nio.ByteBuffer;
import java.util.function.IntPredicate;
import java.util.random.RandomGenerator;

/** What the associations of one {@link SctpStack} share, since one thread runs them all. */
final class Workspace {
  final RandomGenerator random;
  final CookieJar cookies;
  final Checksum checksum = new Checksum();
  final BlockPool blocks;
  final PacketWriter writer = new PacketWriter();
  final Tlv cursor = new Tlv();

  private final IntPredicate tags;

  Workspace(RandomGenerator random, BlockPool blocks, IntPredicate tags) {
    this.blocks = blocks;
    this.tags = tags;
    this.random = random;
    this.cookies = new CookieJar(random);
  }

  /** Checks the length and the checksum, and that the packet consists of whole chunks. */
  boolean isIntact(ByteBuffer packet, boolean zeroChecksum) {
    if (packet.remaining() < Header.SIZE + Tlv.HEADER
        || !((zeroChecksum && Header.checksum(packet) == 0) || checksum.isValid(packet))) {
      return false;
    }
    int chunks = 0;
    boolean loner = false;
    for (cursor.chunksOf(packet); cursor.next(); chunks++) {
      int type = cursor.chunkType();
      // RFC 9260, section 6.10: these are never bundled.
      loner |=
          type == ChunkType.INIT
              || type == ChunkType.INIT_ACK
              || type == ChunkType.SHUTDOWN_COMPLETE;
    }
    return cursor.isExhausted() && !(loner && chunks > 1);
  }

  /** Returns the cursor, at the first chunk of an intact packet. */
  Tlv firstChunk(ByteBuffer packet) {
    cursor.chunksOf(packet).next();
    return cursor;
  }

  /** Returns what this side states in a new handshake, with a fresh tag and TSN. */
  Init newInit(SctpOptions options, Underlay underlay) {
    int tag = 0;
    while (tag == 0 || !tags.test(tag)) {
      tag = random.nextInt();
    }
    int features =
        (options.partialReliability() ? Init.FORWARD_TSN : 0)
            | (options.streamReconfiguration() ? Init.RE_CONFIG : 0)
            | (options.interleaving() ? Init.I_DATA : 0)
            | (options.interleaving() && options.partialReliability() ? Init.I_FORWARD_TSN : 0)
            | (options.zeroChecksum() && underlay.isDtls() ? Init.ZERO_CHECKSUM : 0);
    return new Init(
        tag,
        WindowSize.initial(options.receiveWindow()),
        options.outboundStreams(),
        options.maxInboundStreams(),
        random.nextInt(),
        features);
  }
}
