package io.leadline.dtls.internal.handshake;

import io.leadline.dtls.internal.record.RecordHeader;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.Map;
import org.bouncycastle.tls.HandshakeType;
import org.bouncycastle.tls.TlsUtils;
import org.jspecify.annotations.Nullable;

/**
 * Puts together the fragments of ClientHellos, whose senders are not yet known to be real. The
 * table is small and fixed, and the oldest entry gives way, so a flood costs 2 MiB at most.
 */
public final class HelloAssembler {
  static final int MAX_PARTIAL = 256;

  /** Several times a hello with post-quantum key shares. */
  static final int MAX_LENGTH = 8192;

  // The header of a handshake message (RFC 6347, section 4.2.2), from the start of its record.
  private static final int TYPE = RecordHeader.SIZE;
  private static final int LENGTH = TYPE + 1;
  private static final int MESSAGE_SEQUENCE = TYPE + 4;
  private static final int FRAGMENT_OFFSET = TYPE + 6;
  private static final int FRAGMENT_LENGTH = TYPE + 9;
  private static final int BODY = TYPE + 12;

  private static final int RANDOM = BODY + 2;
  private static final int RANDOM_LENGTH = 32;

  private record Key(InetSocketAddress sender, int messageSequence, int length) {}

  private final Map<Key, Partial> partial = new LinkedHashMap<>();

  /** Whether a datagram begins with a ClientHello, or a fragment of one. */
  public static boolean isHello(ByteBuffer datagram) {
    int at = datagram.position();
    return datagram.remaining() > BODY
        && datagram.get(at) == RecordHeader.HANDSHAKE
        && RecordHeader.epoch(datagram, at) == 0
        && datagram.get(at + TYPE) == HandshakeType.client_hello;
  }

  /** The random of the ClientHello that a datagram, or a quote of one, begins with. */
  public static byte @Nullable [] randomOf(ByteBuffer datagram) {
    if (!isHello(datagram) || datagram.remaining() < RANDOM + RANDOM_LENGTH) {
      return null;
    }
    byte[] random = new byte[RANDOM_LENGTH];
    datagram.get(datagram.position() + RANDOM, random);
    return random;
  }

  /** Whether a whole record is a well-formed fragment of a hello that is not too long. */
  static boolean isValid(ByteBuffer record) {
    return isHello(record)
        && u24(record, LENGTH) <= MAX_LENGTH
        && BODY + u24(record, FRAGMENT_LENGTH) == record.limit()
        && u24(record, FRAGMENT_OFFSET) + u24(record, FRAGMENT_LENGTH) <= u24(record, LENGTH);
  }

  /** Takes a valid record at position 0. Returns the hello as one record once it is whole. */
  byte @Nullable [] add(InetSocketAddress sender, ByteBuffer record) {
    int length = u24(record, LENGTH);
    if (u24(record, FRAGMENT_LENGTH) == length) {
      return new Partial(length).add(record);
    }
    Key key = new Key(sender, record.getChar(MESSAGE_SEQUENCE), length);
    byte[] whole = partial.computeIfAbsent(key, unused -> new Partial(length)).add(record);
    if (whole != null) {
      partial.remove(key);
    } else if (partial.size() > MAX_PARTIAL) {
      partial.remove(partial.keySet().iterator().next());
    }
    return whole;
  }

  int size() {
    return partial.size();
  }

  private static int u24(ByteBuffer record, int at) {
    return record.getInt(at - 1) & 0xFF_FFFF;
  }

  private static final class Partial {
    private final byte[] whole;
    private final BitSet have = new BitSet();
    private long sequence = -1;

    Partial(int length) {
      whole = new byte[BODY + length];
    }

    byte @Nullable [] add(ByteBuffer record) {
      int offset = u24(record, FRAGMENT_OFFSET);
      int count = u24(record, FRAGMENT_LENGTH);
      record.get(BODY, whole, BODY + offset, count);
      have.set(offset, offset + count);
      // The answer takes the highest record number, so it is new to the client's replay window.
      if (RecordHeader.sequence(record, 0) > sequence) {
        sequence = RecordHeader.sequence(record, 0);
        record.get(0, whole, 0, FRAGMENT_OFFSET);
      }
      int length = whole.length - BODY;
      if (have.nextClearBit(0) < length) {
        return null;
      }
      TlsUtils.writeUint16(whole.length - RecordHeader.SIZE, whole, RecordHeader.LENGTH);
      TlsUtils.writeUint24(length, whole, FRAGMENT_LENGTH);
      return whole;
    }
  }
}
