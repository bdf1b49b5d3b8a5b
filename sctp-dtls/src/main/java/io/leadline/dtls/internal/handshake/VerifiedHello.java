package io.leadline.dtls.internal.handshake;

import org.bouncycastle.tls.DTLSRequest;

/** A ClientHello whose cookie shows that its sender receives at its address. */
public final class VerifiedHello {
  final DTLSRequest request;
  private final byte[] random;

  VerifiedHello(DTLSRequest request, byte[] random) {
    this.request = request;
    this.random = random;
  }

  /** The client's random, which tells a new handshake from a copy of an old one. */
  public byte[] random() {
    return random.clone();
  }
}
