/** Short programs that show the API. */
module io.leadline.examples {
  requires io.leadline.udp;
}
