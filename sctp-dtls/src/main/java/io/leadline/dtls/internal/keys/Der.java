package io.leadline.dtls.internal.keys;

import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import org.bouncycastle.asn1.ASN1InputStream;
import org.bouncycastle.asn1.ASN1ObjectIdentifier;
import org.bouncycastle.asn1.ASN1Primitive;
import org.bouncycastle.asn1.ASN1Sequence;

/** Splits binary ASN.1 into its outermost values. */
final class Der {
  private Der() {}

  /**
   * Returns none unless the bytes are sequences from end to end. A curve's name, which OpenSSL
   * writes before a new key, is passed over.
   */
  static List<ASN1Sequence> sequences(byte[] bytes) {
    List<ASN1Sequence> found = new ArrayList<>();
    try (ASN1InputStream in = new ASN1InputStream(bytes)) {
      for (ASN1Primitive value = in.readObject(); value != null; value = in.readObject()) {
        if (value instanceof ASN1Sequence sequence) {
          found.add(sequence);
        } else if (!(value instanceof ASN1ObjectIdentifier)) {
          return List.of();
        }
      }
      return found;
    } catch (IOException | RuntimeException e) {
      return List.of();
    }
  }
}
