package io.leadline.udp.internal.socket.linux;

import static io.leadline.udp.internal.socket.linux.Abi.CLOEXEC;
import static io.leadline.udp.internal.socket.linux.Abi.NONBLOCK;

import java.io.IOException;

/** An eventfd(2) by which any thread ends the loop's wait. */
final class Wakeup {
  private static final int ONE = 0;
  private static final int SCRATCH = Long.BYTES;

  final int fd;
  private final NativeMemory counts = new NativeMemory(2 * Long.BYTES);

  private boolean closed;

  Wakeup() throws IOException {
    counts.bytes.putLong(ONE, 1);
    fd = Kernel.check(Libc.orErrno(Libc.eventfd(0, NONBLOCK | CLOEXEC)), "eventfd");
  }

  /** Takes all the signals so far. */
  void consume() {
    Libc.read(fd, counts.address + SCRATCH, Long.BYTES);
  }

  synchronized void close() {
    closed = true;
    Libc.close(fd);
  }

  /** Locked against closing, after which the number may name somebody else's file. */
  synchronized void signal() {
    if (!closed) {
      Libc.write(fd, counts.address + ONE, Long.BYTES);
    }
  }
}
