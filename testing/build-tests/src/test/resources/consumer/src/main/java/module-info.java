module consumer {
  requires io.leadline.udp;
}
