package io.leadline.udp.internal.socket.linux;

/** One file descriptor of a socket. In IP a socket has one for each family, and over UDP one. */
record Descriptor(LinuxSocket socket, int fd) {
  /** The events to poll for. */
  int interest() {
    return socket.isBlocked() && socket.fullFd == fd ? Abi.POLLIN | Abi.POLLOUT : Abi.POLLIN;
  }
}
