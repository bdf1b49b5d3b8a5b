/** SCTP in a Netty pipeline. Start at {@link io.leadline.netty.SctpHandler}. */
module io.leadline.netty {
  requires transitive io.leadline.sctp;
  requires transitive io.netty.transport;
  requires io.netty.common;

  exports io.leadline.netty;
}
