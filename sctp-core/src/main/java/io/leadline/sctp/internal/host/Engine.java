package io.leadline.sctp.internal.host;

import static java.util.Objects.requireNonNull;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.EngineOptions;
import io.leadline.sctp.SctpEngine;
import io.leadline.sctp.internal.association.SctpStack;
import io.leadline.sctp.internal.datagram.DatagramPath;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.util.Arguments;
import io.leadline.sctp.internal.util.GuardedFuture;
import io.leadline.sctp.internal.util.PlainCloseReason;
import io.leadline.sctp.internal.util.Time;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.ArrayDeque;
import java.util.concurrent.CompletableFuture;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** Lets the user's own loop drive a {@link SinglePeerHost}, one packet for each poll. */
public final class Engine implements SctpEngine {
  private static final int MAX_REPLIES = 16;

  /** Callbacks can go on causing callbacks; after this many turns the caller gets a say. */
  private static final int TURNS_PER_POLL = 4;

  private final SinglePeerHost host;
  private final PolledPath path;
  private final PacketFacts incoming = new PacketFacts();

  /** While the caller is inside a method, it needs no wake-up: it asks for the deadline next. */
  private volatile boolean busy;

  private boolean pollIsDue = true;
  private boolean started;
  private long origin;
  private long time;

  public Engine(
      EngineOptions options,
      RandomGenerator random,
      AssociationListener listener,
      Runnable wakeup) {
    requireNonNull(random, "random");
    requireNonNull(wakeup, "wakeup");
    path = new PolledPath(requireNonNull(options, "options"));
    AssociationPlan plan =
        new AssociationPlan(
            options.localPort(),
            options.remotePort(),
            options.initiate(),
            options.sctp(),
            requireNonNull(listener, "listener"),
            () -> new SctpStack(random),
            null,
            null);
    host =
        new SinglePeerHost(
            path,
            plan,
            () -> {
              if (!busy) {
                wakeup.run();
              }
            });
  }

  @Override
  public void receive(ByteBuffer given, long now) {
    boolean usable = !given.isReadOnly() && given.order() == ByteOrder.BIG_ENDIAN;
    enter(now);
    try {
      host.receive(usable ? given : copy(given), incoming, time);
    } finally {
      busy = false;
    }
  }

  @Override
  public boolean poll(ByteBuffer out, long now) {
    if (out.remaining() < MAX_PACKET_SIZE
        || out.isReadOnly()
        || out.order() != ByteOrder.BIG_ENDIAN) {
      throw new IllegalArgumentException(
          "out must be writable and big-endian, with " + MAX_PACKET_SIZE + " bytes remaining");
    }
    enter(now);
    boolean nested = GuardedFuture.setRunsCallbacks(true);
    try {
      path.offer(out);
      for (int turn = 0; path.out != null && turn < TURNS_PER_POLL; turn++) {
        // After a fault the ABORT goes first. The caller then hears the cause, before the end.
        if (host.takeFailure() instanceof RuntimeException fault) {
          throw fault;
        }
        host.advance(time);
        host.transmit(time);
        if (host.deadline() != 0) {
          break;
        }
      }
      pollIsDue = path.out == null;
      return pollIsDue;
    } finally {
      path.out = null;
      busy = false;
      GuardedFuture.setRunsCallbacks(nested);
    }
  }

  @Override
  public long nanosUntilDue(long now) {
    long deadline = pollIsDue ? 0 : host.deadline();
    return deadline == 0 || deadline == Time.NEVER
        ? deadline
        : Math.max(0, deadline - (now - origin));
  }

  @Override
  public void packetTooBig(int mtu, ByteBuffer quote, long now) {
    ByteBuffer copy = copy(quote);
    enter(now);
    host.tell(connection -> connection.network.onPacketTooBig(0, mtu, copy, time), time);
    busy = false;
  }

  @Override
  public void pathChanged(InetSocketAddress address, Encapsulation encapsulation, long now) {
    requireNonNull(encapsulation, "encapsulation");
    path.remote = Arguments.resolved("remoteAddress", address);
    path.encapsulation = encapsulation;
    enter(now);
    host.onPathChanged(time);
    busy = false;
  }

  @Override
  public void transportClosed(String reason) {
    requireNonNull(reason, "reason");
    enter();
    host.onClosed(new PlainCloseReason(CloseReason.Kind.TRANSPORT_FAILED, reason, 0), time);
    busy = false;
  }

  @Override
  public CompletableFuture<Association> opened() {
    return host.opened();
  }

  @Override
  public CompletableFuture<CloseReason> closed() {
    return GuardedFuture.copyOf(host.closed());
  }

  @Override
  public long packetsDropped() {
    return host.dropped();
  }

  private void enter() {
    if (busy) {
      throw new IllegalStateException("The engine was called during its own poll");
    }
    busy = true;
    pollIsDue = true;
  }

  /** The host's clock starts near zero, in step with the caller's, and never goes back. */
  private void enter(long now) {
    enter();
    if (!started) {
      started = true;
      origin = now - Math.floorMod(now, Time.CYCLE);
      host.start(now - origin);
    }
    time = Math.max(time, now - origin);
  }

  private static ByteBuffer copy(ByteBuffer packet) {
    return ByteBuffer.allocate(packet.remaining()).put(packet.duplicate()).flip();
  }

  /** Takes one packet into the buffer of the poll in progress. Replies wait for later polls. */
  private final class PolledPath implements DatagramPath {
    private final ArrayDeque<ByteBuffer> waiting = new ArrayDeque<>(0);
    private final boolean dtls;
    private Encapsulation encapsulation;
    private volatile InetSocketAddress remote;

    /** The poll's buffer, until it has been given a packet. */
    private @Nullable ByteBuffer out;

    /** For the last packet of an association, which does not wait for a poll. */
    private @Nullable ByteBuffer spare;

    PolledPath(EngineOptions options) {
      dtls = options.dtls();
      encapsulation = options.encapsulation();
      remote = options.remoteAddress();
    }

    void offer(ByteBuffer buffer) {
      if (waiting.isEmpty()) {
        out = buffer;
      } else {
        buffer.put(waiting.remove());
      }
    }

    @Override
    public boolean isWritable(Runnable wake) {
      return out != null;
    }

    @Override
    public ByteBuffer begin() {
      if (out == null && spare == null) {
        spare = ByteBuffer.allocate(MAX_PACKET_SIZE);
      }
      return out != null ? out : requireNonNull(spare).clear();
    }

    @Override
    public void commit(int length, PacketFacts facts) {
      if (out == null) {
        send(requireNonNull(spare).slice(0, length), facts);
      } else {
        out.position(out.position() + length);
        out = null;
      }
    }

    @Override
    public void send(ByteBuffer datagram, PacketFacts facts) {
      if (waiting.size() < MAX_REPLIES) {
        waiting.add(copy(datagram));
      } else {
        host.onDropped();
      }
    }

    @Override
    public Encapsulation encapsulation() {
      return encapsulation;
    }

    @Override
    public String description() {
      return "engine";
    }

    @Override
    public InetSocketAddress remoteAddress(int index) {
      return remote;
    }

    @Override
    public boolean isDtls() {
      return dtls;
    }
  }
}
