package io.leadline.udp.internal.loop;

import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.udp.internal.socket.DatagramHandler;
import io.leadline.udp.internal.socket.SendError;
import io.leadline.udp.internal.socket.SocketConfig;
import io.leadline.udp.internal.socket.SocketCounters;
import io.leadline.udp.internal.socket.UdpSocket;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.function.Function;

/**
 * One loop's socket of a {@link SharedPort}. It gives what arrives to its protocol, or copies it to
 * the loop that the protocol names.
 */
public final class LoopSocket implements DatagramHandler {
  /**
   * One loop's part of what runs on the port. It is asked for loops only if there are several. An
   * owner may change while a copy waits, so it must still drop what is another loop's.
   */
  public interface Protocol extends DatagramHandler {
    /** The index of the loop that has a datagram's owner, or this loop's if it has none. */
    int loopOf(ByteBuffer datagram, Route from);

    /** The same for a datagram that this side sent, and that an error quotes. */
    int loopOfSender(ByteBuffer quote, Route to);

    /** The socket is about to close. */
    default void onClosing() {}
  }

  /** Gives a datagram to its owner, on the owner's loop. */
  public interface Delivery {
    void run(Protocol to, ByteBuffer bytes, PacketFacts facts);
  }

  public final int index;
  public final EventLoop loop;
  public final UdpSocket udp;
  public final SocketCounters counters;

  volatile boolean released;

  private final SharedPort port;
  private final QueueLimit waiting = QueueLimit.ofLoop();
  private final Protocol protocol;

  LoopSocket(
      SharedPort port,
      int index,
      EventLoop loop,
      SocketConfig config,
      Function<LoopSocket, Protocol> protocols)
      throws IOException {
    this.port = port;
    this.index = index;
    this.loop = loop;
    udp = loop.open(config, this);
    counters = udp.counters();
    try {
      protocol = protocols.apply(this);
    } catch (RuntimeException | Error e) {
      udp.close();
      throw e;
    }
  }

  /** Runs a delivery on the loop with this index: at once if it is this one. */
  public void deliver(int to, ByteBuffer bytes, PacketFacts facts, Delivery delivery) {
    if (to == index) {
      delivery.run(protocol, bytes, facts);
    } else if (to < port.sockets.size() && port.sockets.get(to).offer(bytes, facts, delivery)) {
      counters.handedOver++;
    } else {
      counters.dropped++;
    }
  }

  /** Any thread. Copies a datagram to this loop, or returns false if too many wait. */
  public boolean offer(ByteBuffer bytes, PacketFacts facts, Delivery delivery) {
    int size = bytes.remaining();
    PacketFacts from = facts.copy();
    ByteBuffer copy = ByteBuffer.allocate(size).put(0, bytes, bytes.position(), size);
    Runnable task =
        () -> {
          waiting.release(size);
          try {
            if (!udp.isClosed()) {
              delivery.run(protocol, copy, from);
            }
          } catch (Throwable e) {
            udp.onHandlerFailed(e); // Or the loop would leave its round, and pause.
          }
        };
    boolean fits = waiting.tryTake(size);
    if (fits) {
      loop.execute(task);
    }
    return fits;
  }

  /** Frees the socket at once. Its loop is kept until {@link SharedPort#release}. */
  public void close() {
    waiting.close();
    protocol.onClosing();
    udp.close();
  }

  @Override
  public void onDatagram(ByteBuffer datagram, PacketFacts facts) {
    if (port.loopCount == 1) {
      protocol.onDatagram(datagram, facts);
    } else {
      deliver(protocol.loopOf(datagram, facts.route), datagram, facts, Protocol::onDatagram);
    }
  }

  /** The kernel gives ICMP to the socket that the addresses hash to, whichever sent the packet. */
  @Override
  public void onError(SendError error, ByteBuffer quote, Route route) {
    deliver(
        port.loopCount == 1 ? index : protocol.loopOfSender(quote, route),
        quote,
        new PacketFacts(route),
        (to, bytes, facts) -> to.onError(error, bytes, facts.route));
  }
}
