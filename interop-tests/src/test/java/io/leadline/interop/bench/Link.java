package io.leadline.interop.bench;

/** What lies between the two processes. With no delay it is plain loopback, at any rate. */
record Link(int mtu, int megabits, int roundTripMillis, double loss) {
  static Link loopback(int mtu) {
    return new Link(mtu, 0, 0, 0);
  }
}
