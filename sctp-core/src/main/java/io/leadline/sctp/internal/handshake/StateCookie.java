package io.leadline.sctp.internal.handshake;

import io.leadline.sctp.internal.packet.Cause;
import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.Init;
import io.leadline.sctp.internal.packet.Tlv;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;

/**
 * All that is needed to create an association (RFC 9260, section 5.1.3).
 *
 * @param tieTags the nonce of the association that existed when it was made, or 0 (section 5.2.2)
 * @param addresses the IP addresses that the peer listed
 */
public record StateCookie(
    long createdAt, long lifetime, Init local, Init peer, long tieTags, List<byte[]> addresses) {
  private static final int MAX_SIZE = 256;

  /** How long ago it expired; not positive while it is fresh. */
  public long staleness(long now) {
    return now - createdAt - lifetime;
  }

  /** The ERROR that says so, in microseconds (section 3.3.10.3). */
  public byte[] staleError(long now) {
    int micros = (int) Math.min(staleness(now) / 1000, Integer.MAX_VALUE);
    return Tlv.chunk(ChunkType.ERROR, 0, Cause.STALE_COOKIE.encode(Tlv.ints(micros)));
  }

  byte[] encode() {
    ByteBuffer out = ByteBuffer.allocate(MAX_SIZE).putLong(createdAt).putLong(lifetime);
    for (Init init : List.of(local, peer)) {
      out.putInt(init.tag()).putInt(init.window());
      out.putChar((char) init.outboundStreams()).putChar((char) init.inboundStreams());
      out.putInt(init.tsn()).putChar((char) init.features());
    }
    out.putLong(tieTags);
    for (byte[] address : addresses) {
      out.putInt(address.length).put(address);
    }
    return Arrays.copyOf(out.array(), out.position());
  }

  /** Reads what {@link #encode} wrote, once it is authenticated. */
  static StateCookie decode(ByteBuffer in) {
    StateCookie cookie =
        new StateCookie(
            in.getLong(), in.getLong(), init(in), init(in), in.getLong(), new ArrayList<>());
    while (in.hasRemaining()) {
      byte[] address = new byte[in.getInt()];
      in.get(address);
      cookie.addresses.add(address);
    }
    return cookie;
  }

  private static Init init(ByteBuffer in) {
    return new Init(
        in.getInt(), in.getInt(), in.getChar(), in.getChar(), in.getInt(), in.getChar());
  }
}
