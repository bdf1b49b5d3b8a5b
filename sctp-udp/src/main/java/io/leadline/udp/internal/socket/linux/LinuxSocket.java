package io.leadline.udp.internal.socket.linux;

import static io.leadline.udp.internal.socket.linux.Abi.EMSGSIZE;
import static io.leadline.udp.internal.socket.linux.Abi.ENOBUFS;

import io.leadline.udp.internal.socket.DatagramHandler;
import io.leadline.udp.internal.socket.common.BatchingSocket;

/** One socket of a {@link LinuxDriver}. */
final class LinuxSocket extends BatchingSocket {
  final Descriptor descriptor;
  private final LinuxDriver driver;
  private final boolean wildcard;

  LinuxSocket(LinuxDriver driver, Descriptor descriptor, DatagramHandler handler) {
    super(descriptor.localAddress(), handler, driver.batch, driver.mtus);
    this.driver = driver;
    this.descriptor = descriptor;
    this.wildcard = descriptor.localAddress().getAddress().isAnyLocalAddress();
  }

  @Override
  public String description() {
    return "linux" + (descriptor.hasGso() ? "+gso" : "") + (descriptor.hasGro() ? "+gro" : "");
  }

  @Override
  public boolean forbidsFragmentation() {
    return true;
  }

  @Override
  protected int transmit() {
    return driver.transmitter.transmit(this);
  }

  @Override
  protected void release() {
    driver.remove(this);
    descriptor.close();
  }

  DatagramHandler handler() {
    return handler;
  }

  @Override
  public boolean choosesSource() {
    return wildcard;
  }

  @Override
  public void steerByRemainder(int offset, int sockets) {
    Steering.attach(descriptor.fd, offset, sockets);
  }

  void onRefused(int index, int errno) {
    switch (errno) {
      case EMSGSIZE -> refusedAsTooBig(index);
      // With IP_RECVERR an overflow of the interface's queue is reported, but it is ordinary loss.
      case ENOBUFS -> counters.sendDrops++;
      default -> refused(index, Libc.strerror(errno));
    }
  }
}
