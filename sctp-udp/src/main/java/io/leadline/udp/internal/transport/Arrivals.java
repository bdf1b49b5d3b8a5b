package io.leadline.udp.internal.transport;

import io.leadline.udp.internal.socket.UdpSocket;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Datagrams on their way from any thread to the loop. A burst costs one signal. */
final class Arrivals {
  /** The same as an endpoint's default socket buffer. */
  static final int MAX_BYTES = 4 << 20;

  /** Charged for each datagram besides its bytes, so that empty ones are bounded too. */
  private static final int BOOKKEEPING = 64;

  /** As many as one poll of a socket brings, so that acknowledgements keep pace. */
  private static final int PER_DRAIN = 64;

  private final Runnable signal;
  private final ArrayDeque<byte[]> waiting = new ArrayDeque<>();
  private int bytes;
  private boolean signalled;
  private boolean sealed;

  /** The signal must lead to one {@link #drain}, later. */
  Arrivals(Runnable signal) {
    this.signal = signal;
  }

  boolean offer(ByteBuffer datagram) {
    if (datagram.remaining() > UdpSocket.MAX_DATAGRAM) {
      return false;
    }
    byte[] copy = new byte[datagram.remaining()];
    datagram.get(datagram.position(), copy);
    synchronized (this) {
      if (sealed || bytes + copy.length + BOOKKEEPING > MAX_BYTES) {
        return false;
      }
      waiting.add(copy);
      bytes += copy.length + BOOKKEEPING;
      if (signalled) {
        return true;
      }
      signalled = true;
    }
    signal.run();
    return true;
  }

  /** Returns whether it must be called again. */
  boolean drain(Consumer<ByteBuffer> consumer) {
    for (int i = 0; i < PER_DRAIN; i++) {
      byte[] datagram = poll();
      if (datagram == null) {
        return false;
      }
      consumer.accept(ByteBuffer.wrap(datagram));
    }
    return true;
  }

  synchronized void seal() {
    sealed = true;
    waiting.clear();
  }

  private synchronized byte @Nullable [] poll() {
    byte[] datagram = waiting.poll();
    signalled = datagram != null;
    bytes -= datagram == null ? 0 : datagram.length + BOOKKEEPING;
    return datagram;
  }
}
