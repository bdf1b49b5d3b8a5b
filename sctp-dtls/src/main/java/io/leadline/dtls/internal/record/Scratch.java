package io.leadline.dtls.internal.record;

import io.leadline.sctp.internal.datagram.DatagramPort;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import org.jspecify.annotations.Nullable;

/**
 * Arrays that the sessions of one thread share, since the JDK's ciphers are fastest on the heap.
 */
public final class Scratch {
  private static final ThreadLocal<Scratch> OWN = ThreadLocal.withInitial(Scratch::new);

  /** Where a packet is written before it is sealed. */
  public final ByteBuffer outgoing = ByteBuffer.allocate(DatagramPort.MAX_DATAGRAM);

  /** An opened packet. It stays valid while replies to it are sealed. */
  public final ByteBuffer incoming = ByteBuffer.allocate(RecordHeader.MAX_RECORD);

  /** Ciphertext in either direction, for the length of one seal or open. */
  final byte[] sealed = new byte[RecordHeader.MAX_RECORD];

  /** What the tag of the record in hand covers besides its content, up to the position. */
  final ByteBuffer additionalData = ByteBuffer.allocate(RecordHeader.SIZE);

  final byte[] nonce = new byte[GcmKey.IV];
  final byte[] mask = new byte[GcmKey.TAG];
  private @Nullable Ciphers ciphers;

  private Scratch() {}

  /** Those of the keys that have none of their own. */
  Ciphers ciphers() throws GeneralSecurityException {
    if (ciphers == null) {
      ciphers = new Ciphers(null);
    }
    return ciphers;
  }

  public static Scratch ofThisThread() {
    return OWN.get();
  }
}
