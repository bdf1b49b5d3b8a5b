package io.leadline.dtls.internal.handshake;

import static java.util.Objects.requireNonNull;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.util.Hashtable;
import java.util.List;
import java.util.Vector;
import org.bouncycastle.tls.CipherSuite;
import org.bouncycastle.tls.ClientHello;
import org.bouncycastle.tls.HandshakeType;
import org.bouncycastle.tls.KeyShareEntry;
import org.bouncycastle.tls.ProtocolVersion;
import org.bouncycastle.tls.ServerHello;
import org.bouncycastle.tls.TlsExtensionsUtils;
import org.bouncycastle.tls.crypto.CryptoHashAlgorithm;
import org.bouncycastle.tls.crypto.TlsHMAC;
import org.bouncycastle.tls.crypto.TlsHash;
import org.bouncycastle.util.Arrays;
import org.bouncycastle.util.Pack;
import org.jspecify.annotations.Nullable;

/**
 * The stateless cookie exchange of DTLS 1.3 (RFC 9147, section 5.1), as far as one ClientHello
 * shows it. The cookie holds what the transcript needs and the second hello lacks: a byte that
 * tells whether a key share was asked for, and the hash of the first hello. A MAC follows.
 */
@SuppressWarnings({"rawtypes", "JdkObsolete"}) // Bouncy Castle's interface.
final class HelloRetry {
  private static final int MAC_LENGTH = 16;

  /** The hello as it was sent, and as it was parsed. */
  final byte[] body;

  final ClientHello hello;

  /** What the server will choose, or -1 if the client offers none of ours. */
  private final int suite;

  final int group;
  private final byte[] sender;

  /** Null in a first hello. */
  private final byte @Nullable [] cookie;

  private HelloRetry(byte[] body, ClientHello hello, byte[] sender) throws IOException {
    this.body = body;
    this.hello = hello;
    this.sender = sender;
    suite = Suites.chooseDtls13Suite(hello.getCipherSuites());
    group =
        Suites.chooseGroup(TlsExtensionsUtils.getSupportedGroupsExtension(hello.getExtensions()));
    cookie = TlsExtensionsUtils.getCookieExtension(hello.getExtensions());
  }

  /** Returns null if the hello does not offer DTLS 1.3. */
  static @Nullable HelloRetry of(byte[] body, byte[] sender) throws IOException {
    // The parser expects the fields of DTLS only if it is given a stream to copy to.
    ClientHello hello =
        ClientHello.parse(new ByteArrayInputStream(body), OutputStream.nullOutputStream());
    ProtocolVersion[] versions =
        TlsExtensionsUtils.getSupportedVersionsExtensionClient(hello.getExtensions());
    return ProtocolVersion.contains(versions, ProtocolVersion.DTLSv13)
        ? new HelloRetry(body, hello, sender)
        : null;
  }

  boolean hasCommonSuiteAndGroup() {
    return suite >= 0 && group >= 0;
  }

  boolean hasCookie() {
    return cookie != null;
  }

  /** The HelloRetryRequest that answers a first hello. */
  byte[] newRequest(byte[] key) throws IOException {
    // RFC 9147, section 5.2: the transcript has the header of TLS, without the fragment's fields.
    byte[] header = Pack.intToBigEndian(HandshakeType.client_hello << 24 | body.length);
    boolean sha384 = suite == CipherSuite.TLS_AES_256_GCM_SHA384;
    TlsHash hash =
        Suites.CRYPTO.createHash(sha384 ? CryptoHashAlgorithm.sha384 : CryptoHashAlgorithm.sha256);
    hash.update(header, 0, header.length);
    hash.update(body, 0, body.length);
    byte[] state = Arrays.prepend(hash.calculateHash(), (byte) (keyShare() == null ? 1 : 0));
    return request(Arrays.concatenate(state, mac(key, state)));
  }

  /** Whether the cookie was made with this key, for this sender and this handshake. */
  boolean isAuthentic(byte[] key) {
    if (cookie == null || cookie.length <= MAC_LENGTH) {
      return false;
    }
    byte[] state = Arrays.copyOf(cookie, cookie.length - MAC_LENGTH);
    return Arrays.constantTimeAreEqual(cookie, Arrays.concatenate(state, mac(key, state)));
  }

  /** The HelloRetryRequest that an authentic second hello has answered. */
  byte[] answeredRequest() throws IOException {
    return request(requireNonNull(cookie));
  }

  byte[] hashOfFirstHello() {
    return Arrays.copyOfRange(requireNonNull(cookie), 1, cookie.length - MAC_LENGTH);
  }

  /** The client's share for the chosen group, if it has sent one. */
  @Nullable KeyShareEntry keyShare() throws IOException {
    Vector<?> shares = TlsExtensionsUtils.getKeyShareClientHello(hello.getExtensions());
    for (Object share : shares == null ? List.of() : shares) {
      if (share instanceof KeyShareEntry entry && entry.getNamedGroup() == group) {
        return entry;
      }
    }
    return null;
  }

  private byte[] request(byte[] withCookie) throws IOException {
    Hashtable extensions = new Hashtable();
    TlsExtensionsUtils.addSupportedVersionsExtensionServer(extensions, ProtocolVersion.DTLSv13);
    TlsExtensionsUtils.addCookieExtension(extensions, withCookie);
    if (withCookie[0] != 0) {
      TlsExtensionsUtils.addKeyShareHelloRetryRequest(extensions, group);
    }
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    new ServerHello(ProtocolVersion.DTLSv12, hello.getSessionID(), suite, extensions)
        .encode(null, out);
    return out.toByteArray();
  }

  private byte[] mac(byte[] key, byte[] state) {
    // The sender's length varies, so it is stated.
    byte[] choices = Pack.intToBigEndian(new int[] {suite, group, sender.length});
    byte[] input = Arrays.concatenate(choices, sender, hello.getRandom(), state);
    TlsHMAC hmac = Suites.CRYPTO.createHMACForHash(CryptoHashAlgorithm.sha256);
    hmac.setKey(key, 0, key.length);
    hmac.update(input, 0, input.length);
    return Arrays.copyOf(hmac.calculateMAC(), MAC_LENGTH);
  }
}
