/** SCTP over UDP (RFC 6951). Start at {@link io.leadline.udp.SctpEndpoint}. */
@SuppressWarnings("module") // Qualified exports name modules that are built later.
module io.leadline.udp {
  requires transitive io.leadline.sctp;
  requires com.sun.jna;
  requires io.netty.common;
  requires jdk.net;
  requires static jdk.sctp;

  exports io.leadline.udp;
  exports io.leadline.udp.internal to
      io.leadline.dtls,
      io.leadline.webrtc;
  exports io.leadline.udp.internal.transport to
      io.leadline.dtls;
  exports io.leadline.udp.internal.endpoint to
      io.leadline.dtls;
  exports io.leadline.udp.internal.jdk to
      io.leadline.netty.channel;
  exports io.leadline.udp.internal.loop to
      io.leadline.dtls,
      io.leadline.webrtc;
  exports io.leadline.udp.internal.socket to
      io.leadline.dtls,
      io.leadline.webrtc;
}
