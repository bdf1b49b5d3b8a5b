/** SCTP over UDP (RFC 6951). Start at {@link io.leadline.udp.SctpEndpoint}. */
module io.leadline.udp {
  requires transitive io.leadline.sctp;
  requires com.sun.jna;
  requires io.netty.common;
  requires jdk.net;

  exports io.leadline.udp;
}
