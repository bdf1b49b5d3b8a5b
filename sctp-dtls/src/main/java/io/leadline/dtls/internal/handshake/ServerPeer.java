package io.leadline.dtls.internal.handshake;

import java.io.IOException;
import java.util.Hashtable;
import org.bouncycastle.tls.AbstractTlsServer;
import org.bouncycastle.tls.Certificate;
import org.bouncycastle.tls.CertificateRequest;
import org.bouncycastle.tls.ClientCertificateType;
import org.bouncycastle.tls.ProtocolVersion;
import org.bouncycastle.tls.TlsCredentials;
import org.bouncycastle.tls.TlsUtils;

/** The server's choices. It always asks for the client's certificate. */
final class ServerPeer extends AbstractTlsServer {
  private final Negotiation negotiation;

  ServerPeer(Negotiation negotiation) {
    super(Suites.CRYPTO);
    this.negotiation = negotiation;
  }

  @Override
  protected ProtocolVersion[] getSupportedVersions() {
    return Suites.versions(negotiation.offerDtls13);
  }

  @Override
  protected int[] getSupportedCipherSuites() {
    return Suites.ofServer(negotiation.offerDtls13, negotiation.options.identity());
  }

  @Override
  protected boolean preferLocalCipherSuites() {
    return true;
  }

  @Override
  public int[] getSupportedGroups() {
    return Suites.groups();
  }

  @Override
  @SuppressWarnings("rawtypes") // Bouncy Castle's interface.
  public Hashtable getServerExtensions() throws IOException {
    return Srtp.answer(super.getServerExtensions(), clientExtensions);
  }

  /** Only renegotiation needs the extension, and there is none. */
  @Override
  public void notifySecureRenegotiation(boolean secure) {}

  @Override
  public TlsCredentials getCredentials() throws IOException {
    return negotiation.credentials(
        context, context.getSecurityParametersHandshake().getClientSigAlgs());
  }

  @Override
  public CertificateRequest getCertificateRequest() throws IOException {
    if (TlsUtils.isTLSv13(context)) {
      return new CertificateRequest(TlsUtils.EMPTY_BYTES, Suites.signatures(), null, null);
    }
    short[] types = {ClientCertificateType.ecdsa_sign, ClientCertificateType.rsa_sign};
    return new CertificateRequest(types, Suites.signatures(), null);
  }

  @Override
  public void notifyClientCertificate(Certificate certificate) throws IOException {
    negotiation.verify(certificate);
  }

  @Override
  public void notifyHandshakeComplete() throws IOException {
    super.notifyHandshakeComplete();
    negotiation.complete(context);
  }
}
