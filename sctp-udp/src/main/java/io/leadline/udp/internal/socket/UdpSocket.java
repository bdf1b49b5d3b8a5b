package io.leadline.udp.internal.socket;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.internal.datagram.DatagramPort;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.udp.internal.socket.SendError.Kind;
import java.io.IOException;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.CopyOnWriteArraySet;
import org.jspecify.annotations.Nullable;

/**
 * A bound UDP socket that sends in batches, or a raw one, whose routes all have port 0. To send,
 * write one datagram into the buffer from {@link #begin} and call {@link #commit}; after the last
 * one call {@link #flush}.
 *
 * <p>Sending never throws and never calls the handler. What goes wrong is counted and, where it
 * concerns one destination, reported by the next {@link SocketDriver#poll}, which then does not
 * wait.
 *
 * <p>This class has the batching, the backlog and the failure reports. Subclasses make the system
 * calls.
 */
public abstract class UdpSocket implements DatagramPort, AutoCloseable {
  /** Windows accepts the option, and ignores it. */
  public static final boolean MARKS_DSCP = !System.getProperty("os.name", "").startsWith("Windows");

  /** Failures past this many between two polls are only counted. */
  private static final int MAX_FAILURES = 256;

  private static final int REPORTED_BYTES = 32;

  /** A refused datagram. Without a reason, it was refused for its size. */
  private record Failure(Route route, int length, @Nullable String reason, ByteBuffer start) {}

  protected final SendBatch batch;
  protected final SocketConfig config;
  public final DatagramHandler handler;
  protected final SocketCounters counters = new SocketCounters();

  /** The options and system calls that it does without, because the kernel refused them. */
  protected final Set<String> missing = new CopyOnWriteArraySet<>();

  private final SocketDriver driver;
  private final SendBacklog backlog = new SendBacklog();
  private final Queue<Failure> failures = new ArrayDeque<>();

  /** The wake actions to run when the backlog is empty, each once at most. */
  private final Set<Runnable> blocked = new LinkedHashSet<>();

  private boolean closed;
  private int dscp;

  protected UdpSocket(SocketDriver driver, SocketConfig config, DatagramHandler handler) {
    this.config = config;
    this.driver = driver;
    this.handler = handler;
    batch = driver.batch;
  }

  /**
   * Sends the batch in order until the kernel's buffer is full.
   *
   * @return how many datagrams were either sent or refused, and so need no further try
   */
  protected abstract int transmit();

  /** Makes polls wait for room in the kernel's buffer if {@link #isBlocked}, and otherwise not. */
  protected abstract void updateInterest();

  /** The start of its {@link #description}: the implementation and its offloads. */
  protected abstract String implementation();

  /** Closes the descriptor. Called once. */
  protected abstract void release();

  /**
   * Whether datagrams to this route leave unfragmented, without which a probe proves nothing. A
   * dual-stack socket may manage that for one family only.
   */
  public abstract boolean forbidsFragmentation(Route route);

  /** Binds the wildcard address too, or throws and stays as it is. */
  protected abstract void widen(List<UdpSocket> beside) throws IOException;

  /**
   * Any thread. Sets SO_REUSEADDR on a socket with one address, so that a wildcard can be bound.
   */
  public abstract void allowOverlap(boolean allowed);

  /** Whether its datagrams go directly into IP, with no UDP header. */
  protected final boolean isRaw() {
    return config.rawPorts() != null;
  }

  /** Whether a route's local address decides the source, and not the binding or the kernel. */
  public abstract boolean choosesSource();

  /**
   * Makes a socket on one address receive at all, with no moment in which its port is closed. Those
   * {@code beside} it have the same port at one address each, and keep that address.
   */
  public final void bindAllAddresses(List<UdpSocket> beside) throws IOException {
    if (closed || isRaw() || config.sharing() != SocketConfig.Sharing.NONE) {
      throw new IOException("Only an open UDP socket on one loop can bind more addresses");
    } else if (!localAddress().getAddress().isAnyLocalAddress()) {
      widen(beside);
    }
  }

  /**
   * Asks the kernel to choose among the sockets that share this port by a datagram's contents. The
   * 32 bits at {@code offset}, modulo {@code sockets}, are the socket's index in the order of
   * binding. Where those bits are zero, or the kernel cannot do this, it chooses by address.
   */
  public void steerByRemainder(int offset, int sockets) {}

  /** The code point of the datagrams that name none. */
  public final void setDscp(int dscp) {
    this.dscp = dscp;
  }

  /** Sees to it that the route of a datagram to this local address has that address. */
  public void tellApart(InetAddress local) {}

  /** The MTU of the interface that reaches {@code route}, not the kernel's cached path MTU. */
  public final int interfaceMtu(Route route) {
    return driver.mtus.get(route, localAddress().getAddress());
  }

  @Override
  public final String description() {
    return implementation() + (missing.isEmpty() ? "" : "-" + String.join("-", missing));
  }

  @Override
  public final Encapsulation encapsulation(Route route) {
    Encapsulation udp = route.isIpv4() ? Encapsulation.udpOverIpv4() : Encapsulation.udpOverIpv6();
    Encapsulation ip = route.isIpv4() ? Encapsulation.ipv4() : Encapsulation.ipv6();
    return (isRaw() ? ip : udp)
        .withInterfaceMtu(interfaceMtu(route))
        .withFragmentationForbidden(forbidsFragmentation(route));
  }

  @Override
  public final boolean isWritable(Runnable wake) {
    if (isBlocked()) {
      blocked.add(wake);
    }
    return !isBlocked();
  }

  /** Whether datagrams wait for room in the kernel's buffer. */
  public final boolean isBlocked() {
    return backlog.count() > 0;
  }

  @Override
  public final ByteBuffer begin() {
    if (!batch.belongsTo(this)) {
      batch.handTo(this);
    } else if (batch.isFull()) {
      flush();
    }
    return batch.begin();
  }

  @Override
  public final void commit(int length, PacketFacts facts) {
    // The kernel reads this many bytes through a raw pointer.
    if (length < 0 || length > MAX_DATAGRAM) {
      throw new IllegalArgumentException("length: " + length);
    }
    if (!batch.belongsTo(this)) {
      throw new IllegalStateException("commit without begin");
    }
    if (closed) {
      counters.sendDrops++;
    } else {
      batch.add(length, facts, facts.dscp == PacketFacts.SOCKETS_DSCP ? dscp : facts.dscp);
    }
  }

  @Override
  public final void flush() {
    if (!batch.belongsTo(this) || batch.count() == 0) {
      return;
    }
    // Nothing overtakes the backlog, since SCTP would take the reordering for loss.
    int next = isBlocked() ? 0 : transmitOnce();
    try {
      while (next < batch.count()) {
        counters.sendDrops += backlog.add(batch, next) ? 0 : 1;
        next++;
      }
    } catch (OutOfMemoryError noBacklog) {
      counters.sendDrops += batch.count() - next;
    }
    batch.clear();
    if (isBlocked()) {
      updateInterest();
    }
  }

  /** The live counters. Any thread may read them. */
  public final SocketCounters counters() {
    return counters;
  }

  /** Flushes and closes. The handler gets no further call, even from a batch in progress. */
  @Override
  public final void close() {
    if (closed) {
      return;
    }
    flush();
    sendBacklog();
    counters.sendDrops += backlog.count();
    backlog.remove(backlog.count());
    failures.clear();
    closed = true;
    driver.remove(this);
    release();
  }

  public final boolean isClosed() {
    return closed;
  }

  /** Gives the handler a datagram. Whatever it throws, the rest of the batch follows. */
  public final void deliver(ByteBuffer datagram, PacketFacts facts) {
    counters.datagramsReceived++;
    facts.path = 0;
    try {
      handler.onDatagram(datagram, facts);
    } catch (Throwable e) {
      driver.log(e);
    }
  }

  /** A handler has thrown on a datagram that it did not get by {@link #deliver}. */
  public final void onHandlerFailed(Throwable cause) {
    driver.log(cause);
  }

  /**
   * Tells the handler of the failures so far. Any that the handler causes are left for the next
   * call.
   */
  final void reportFailures() {
    boolean lookedAgain = false;
    for (int left = failures.size(); left > 0 && !closed; left--) {
      Failure failure = failures.remove();
      try {
        if (failure.reason() != null) {
          handler.onError(
              new SendError(Kind.SEND_FAILED, 0, failure.reason()),
              failure.start(),
              failure.route());
          continue;
        }
        if (!lookedAgain && !exceedsInterface(failure)) {
          driver.mtus.clear(); // The interface may have changed.
          lookedAgain = true;
        }
        // Otherwise the cause is the kernel's path MTU, which any ICMP message can lower. That is
        // not validated (RFC 8899, section 4.6.1), so the datagram only counts as lost.
        if (exceedsInterface(failure)) {
          handler.onError(
              new SendError(Kind.TOO_BIG_LOCALLY, interfaceMtu(failure.route()), ""),
              failure.start(),
              failure.route());
        }
      } catch (Throwable e) {
        driver.log(e);
      }
    }
    if (failures.isEmpty()) {
      driver.failing.remove(this);
    }
  }

  /** Called when the kernel has room again. */
  public final void resumeSending() {
    if (!isBlocked()) {
      return;
    }
    boolean emptied = sendBacklog();
    updateInterest();
    if (emptied) {
      List<Runnable> woken = List.copyOf(blocked);
      blocked.clear();
      for (Runnable wake : woken) {
        try {
          wake.run();
        } catch (Throwable e) {
          driver.log(e);
        }
      }
    }
  }

  /** Records that the kernel refused a datagram of the batch. No reason means for its size. */
  protected final void refused(int index, @Nullable String reason) {
    counters.sendDrops++;
    if (failures.size() < MAX_FAILURES) {
      byte[] start = new byte[Math.min(REPORTED_BYTES, batch.length(index))];
      batch.datagram(index).get(start);
      Route route = batch.route(index).copy();
      failures.add(new Failure(route, batch.length(index), reason, ByteBuffer.wrap(start)));
      driver.failing.add(this);
    }
  }

  /** Records that a datagram of the batch is lost to a fault of the JVM. */
  protected final void lost(Throwable cause) {
    counters.sendDrops++;
    driver.log(cause);
  }

  /** After a fault it is not known how much has left, and nothing may leave twice. */
  private int transmitOnce() {
    try {
      return transmit();
    } catch (Throwable e) {
      lost(e);
      return batch.count();
    }
  }

  /** Returns whether the backlog is now empty. */
  private boolean sendBacklog() {
    boolean room = true;
    while (room && isBlocked()) {
      batch.handTo(this);
      backlog.copyTo(batch);
      int done = transmitOnce();
      room = done == batch.count();
      backlog.remove(done);
      batch.clear();
    }
    return room;
  }

  private boolean exceedsInterface(Failure failure) {
    Encapsulation below = encapsulation(failure.route());
    return failure.length() + below.overhead() > below.interfaceMtu();
  }
}
