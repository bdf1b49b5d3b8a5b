package io.leadline.sctp.internal;

import io.leadline.sctp.SctpOptions;
import io.leadline.sctp.internal.packet.AbortException;
import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.Header;
import io.leadline.sctp.internal.packet.Init;
import io.leadline.sctp.internal.packet.InitParser;
import io.leadline.sctp.internal.packet.PacketWriter;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.internal.util.Time;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** A received INIT, and the answers to it, none of which keeps state (RFC 9260, section 5.1). */
final class InitRequest {
  private final Workspace workspace;
  private final ByteBuffer packet;
  private final InitParser parsed;

  private InitRequest(Workspace workspace, ByteBuffer packet, InitParser parsed) {
    this.workspace = workspace;
    this.packet = packet;
    this.parsed = parsed;
  }

  /** Reads an intact packet that begins with INIT. Null if it is to be dropped in silence. */
  static @Nullable InitRequest read(Workspace workspace, ByteBuffer packet) {
    Tlv chunk = workspace.firstChunk(packet);
    // Sections 8.5.1 and 3.3.2: the packet's tag must be 0, and the Initiate Tag must not.
    if (Header.tag(packet) != 0 || chunk.length() < InitParser.MIN_LENGTH || chunk.i32(4) == 0) {
      return null;
    }
    return new InitRequest(workspace, packet, new InitParser(chunk));
  }

  List<byte[]> addresses() {
    return parsed.addresses();
  }

  /** Returns the INIT ACK, or an ABORT if the INIT is not acceptable. */
  ByteBuffer answer(Init local, long tieTags, SctpOptions options, Underlay underlay, long now) {
    AbortException error = parsed.error();
    if (error != null) {
      return reply(error.toChunk());
    }
    long lifetime = options.cookieLifetime().toNanos();
    lifetime += Math.min(lifetime, parsed.extraLifeMillis() * Time.MILLISECOND);
    Cookie cookie = new Cookie(now, lifetime, local, parsed.init(), tieTags, parsed.addresses());
    List<byte[]> parameters = new ArrayList<>(Addresses.parameters(options));
    parameters.add(
        Tlv.encode(InitParser.STATE_COOKIE, workspace.cookies.seal(cookie, packet, underlay)));
    for (byte[] unknown : parsed.unrecognized()) {
      parameters.add(Tlv.encode(InitParser.UNRECOGNIZED, unknown));
    }
    // Zero checksums need both sides, and pion 3.1 drops an INIT ACK with a parameter it lacks.
    Init stated = parsed.init().has(Init.ZERO_CHECKSUM) ? local : local.without(Init.ZERO_CHECKSUM);
    return reply(stated.toChunk(ChunkType.INIT_ACK, parameters));
  }

  ByteBuffer refuse(byte[]... causes) {
    return reply(Tlv.chunk(ChunkType.ABORT, 0, causes));
  }

  private ByteBuffer reply(byte[] chunk) {
    return PacketWriter.reply(packet, parsed.init().tag(), chunk);
  }
}
