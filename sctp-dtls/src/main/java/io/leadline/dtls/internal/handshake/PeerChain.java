package io.leadline.dtls.internal.handshake;

import io.leadline.dtls.internal.keys.Certificates;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.security.cert.X509Certificate;
import java.util.AbstractList;
import java.util.List;

/** The peer's certificates. They are kept as they came, since decoded they take many times more. */
public final class PeerChain extends AbstractList<X509Certificate> {
  public static final PeerChain EMPTY = new PeerChain(List.of());

  public final int bytes;
  private final List<byte[]> encoded;

  PeerChain(List<byte[]> encoded) {
    this.encoded = List.copyOf(encoded);
    int sum = 0;
    for (byte[] der : encoded) {
      sum += der.length;
    }
    bytes = sum;
  }

  @Override
  public X509Certificate get(int index) {
    try {
      return Certificates.decode(encoded.get(index));
    } catch (IOException e) {
      throw new UncheckedIOException(e); // The handshake has decoded it before.
    }
  }

  @Override
  public int size() {
    return encoded.size();
  }
}
