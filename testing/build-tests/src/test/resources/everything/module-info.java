module everything {
  requires io.leadline.micrometer;
  requires io.leadline.netty;
  requires io.leadline.netty.channel;
  requires io.leadline.webrtc;
  requires io.netty.transport.sctp;
}
