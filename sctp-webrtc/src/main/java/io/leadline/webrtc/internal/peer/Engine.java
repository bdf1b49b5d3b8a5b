package io.leadline.webrtc.internal.peer;

import static java.util.Objects.requireNonNull;

import io.leadline.dtls.internal.Lockstep;
import io.leadline.sctp.internal.association.SctpStack;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.host.MemoryBudget;
import io.leadline.sctp.internal.util.Arguments;
import io.leadline.sctp.internal.util.GuardedFuture;
import io.leadline.sctp.internal.util.Log;
import io.leadline.sctp.internal.util.Time;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.SdpException;
import io.leadline.webrtc.WebRtcEngine;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcSession;
import io.leadline.webrtc.internal.ice.Candidate;
import io.leadline.webrtc.internal.ice.CheckBudget;
import io.leadline.webrtc.internal.ice.FullIce;
import io.leadline.webrtc.internal.ice.IceDirectory;
import io.leadline.webrtc.internal.ice.IcePort;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.Comparator;
import java.util.List;
import java.util.NavigableSet;
import java.util.Queue;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** Lets the user's own loop drive the {@link PeerConnection}s of one port. */
public final class Engine implements WebRtcEngine {
  private static final System.Logger LOG = Log.of(Engine.class);

  /** Callbacks can go on causing callbacks; after this many turns the caller gets a say. */
  private static final int TURNS_PER_POLL = 16;

  private final PolledPort port;
  private final IcePort ice;
  private final SessionTable table;
  private final List<Candidate> hosts;
  private final FullIce full;
  private final Runnable wakeup;
  private final Queue<Turns> woken = new ConcurrentLinkedQueue<>();
  private final NavigableSet<Turns> timers =
      new TreeSet<>(
          Comparator.<Turns>comparingLong(each -> each.deadline).thenComparingLong(Turns::id));

  /** While the caller is inside a method, it needs no wake-up: it asks for the deadline next. */
  private volatile boolean busy;

  private boolean started;
  private long origin;
  private long time;

  public Engine(
      WebRtcOptions options,
      InetSocketAddress local,
      RandomGenerator random,
      Supplier<SctpStack> stacks,
      Runnable wakeup) {
    checkHonoured(options);
    hosts = hosts(options, Arguments.resolved("localAddress", local));
    this.wakeup = requireNonNull(wakeup, "wakeup");
    port = new PolledPort(local);
    ice = new IcePort(port, new IceDirectory(), random);
    table = new SessionTable(options, new MemoryBudget(options.maxMemory(), null), random, stacks);
    CheckBudget budget = new CheckBudget(random.nextLong());
    full =
        new FullIce(ice, budget, random, options.connectTimeout(), options.silenceTimeout(), null);
  }

  private static void checkHonoured(WebRtcOptions options) {
    WebRtcOptions usual = WebRtcOptions.defaults();
    refuse("bindAddress", options.bindAddress() != null);
    refuse("udpPort", options.udpPort() != 0);
    refuse("iceServers", !options.iceServers().isEmpty());
    refuse("tcp", options.tcp());
    refuse("loops", options.loops() > 1);
    refuse("nativeSocket", options.nativeSocket() != usual.nativeSocket());
    refuse("offload", options.offload() != usual.offload());
    refuse("socketBufferSize", options.socketBufferSize() != usual.socketBufferSize());
  }

  private static void refuse(String option, boolean isSet) {
    if (isSet) {
      throw new IllegalArgumentException(
          option + " cannot be set: an engine has no socket or loop");
    }
  }

  private static List<Candidate> hosts(WebRtcOptions options, InetSocketAddress local) {
    if (local.getPort() == 0
        || (options.publicAddresses().isEmpty() && local.getAddress().isAnyLocalAddress())) {
      throw new IllegalArgumentException(
          "localAddress must have a port, and may be a wildcard only with publicAddresses");
    }
    return HostCandidates.of(
        options, () -> List.of(local.getAddress()), local.getPort(), List.of());
  }

  @Override
  public WebRtcSession offer(DataChannelListener listener) {
    try {
      return open(null, listener);
    } catch (SdpException e) {
      throw new AssertionError("No description was read", e);
    }
  }

  @Override
  public WebRtcSession answer(String offer, DataChannelListener listener) throws SdpException {
    return open(requireNonNull(offer, "offer"), listener);
  }

  private WebRtcSession open(@Nullable String offer, DataChannelListener listener)
      throws SdpException {
    Turns turns = new Turns();
    FullIce checks = offer == null || table.options.fullIce() ? full : null;
    LocalTransport transport =
        new LocalTransport(
            ice.directory, () -> hosts, arrival -> ice, checks, null, new News(turns));
    PeerConnection connection =
        table.open(offer, List.of(), requireNonNull(listener, "listener"), transport);
    turns.connection = connection;
    turns.run();
    return connection.session();
  }

  @Override
  public void receive(ByteBuffer datagram, InetSocketAddress source, long now) {
    PacketFacts facts = new PacketFacts(Route.to(Arguments.resolved("source", source)));
    ByteBuffer copy = PolledPort.copy(datagram); // Records are opened in place.
    enter(now);
    try {
      ice.receive(copy, facts, time);
    } finally {
      busy = false;
    }
  }

  @Override
  public @Nullable InetSocketAddress poll(ByteBuffer out, long now) {
    if (out.remaining() < MAX_DATAGRAM_SIZE || out.isReadOnly()) {
      throw new IllegalArgumentException(
          "out must be writable, with " + MAX_DATAGRAM_SIZE + " bytes remaining");
    }
    enter(now);
    boolean nested = GuardedFuture.setRunsCallbacks(true);
    try {
      while (!timers.isEmpty() && timers.first().deadline <= time) {
        requireNonNull(timers.pollFirst()).run();
      }
      for (int i = 0; i < TURNS_PER_POLL && port.isEmpty() && !woken.isEmpty(); i++) {
        woken.remove().take();
      }
      return port.poll(out);
    } finally {
      busy = false;
      GuardedFuture.setRunsCallbacks(nested);
    }
  }

  @Override
  public long nanosUntilDue(long now) {
    if (!port.isEmpty() || !woken.isEmpty()) {
      return 0;
    }
    return timers.isEmpty() ? Time.NEVER : Math.max(0, timers.first().deadline - (now - origin));
  }

  @Override
  public void setFragmentationForbidden(boolean forbidden) {
    port.fragmentationForbidden = forbidden;
  }

  @Override
  public long packetsDropped() {
    return ice.packetsDropped + ice.checksRejected + port.dropped;
  }

  /** The sessions' clock starts near zero, in step with the caller's, and never goes back. */
  private void enter(long now) {
    if (busy) {
      throw new IllegalStateException("The engine was called during its own poll");
    }
    busy = true;
    if (!started) {
      started = true;
      origin = now - Math.floorMod(now, Time.CYCLE);
    }
    time = Math.max(time, now - origin);
  }

  /** Gives one session its turns, and is its {@code wake} action. */
  private final class Turns implements Lockstep {
    private final AtomicBoolean isWoken = new AtomicBoolean();
    volatile @Nullable PeerConnection connection;
    long deadline = Time.NEVER;

    long id() {
      return requireNonNull(connection).session().id();
    }

    @Override
    public void run() {
      if (connection != null && !isWoken.getAndSet(true)) {
        woken.add(this);
        if (!busy) {
          wakeup.run();
        }
      }
    }

    void take() {
      PeerConnection machine = requireNonNull(connection);
      isWoken.set(false);
      timers.remove(this);
      try {
        machine.advance(time);
        machine.transmit(time);
        deadline = machine.deadline();
      } catch (Throwable e) {
        run();
        LOG.log(System.Logger.Level.ERROR, "A turn failed unexpectedly", e);
        machine.fail(e, time);
        return;
      }
      if (deadline <= time) {
        run();
      } else if (deadline != Time.NEVER) {
        timers.add(this);
      }
    }
  }
}
