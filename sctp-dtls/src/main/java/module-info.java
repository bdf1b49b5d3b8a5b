/** SCTP over DTLS (RFC 8261). Start at {@link io.leadline.dtls.Dtls}. */
@SuppressWarnings("module") // Qualified exports name modules that are built later.
module io.leadline.dtls {
  requires transitive io.leadline.udp;
  requires org.bouncycastle.pkix;
  requires org.bouncycastle.provider;
  requires org.bouncycastle.tls;
  requires org.bouncycastle.util;

  exports io.leadline.dtls;
  exports io.leadline.dtls.internal to
      io.leadline.webrtc;
}
