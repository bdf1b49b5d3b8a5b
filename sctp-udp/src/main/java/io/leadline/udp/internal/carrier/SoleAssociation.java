package io.leadline.udp.internal.carrier;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.Association;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.SctpException;
import io.leadline.sctp.internal.Closure;
import io.leadline.sctp.internal.Connection;
import io.leadline.sctp.internal.SctpStack;
import io.leadline.sctp.internal.Underlay;
import io.leadline.udp.internal.association.AssociationDriver;
import io.leadline.udp.internal.association.MemoryBudget;
import io.leadline.udp.internal.loop.Actor;
import io.leadline.udp.internal.loop.EventLoop;
import java.net.InetAddress;
import java.nio.ByteBuffer;
import java.security.SecureRandom;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Runs one association straight on a carrier. */
public final class SoleAssociation extends Actor implements Session {
  private static final int SMALLEST_PACKET = 16;

  private final EventLoop loop;
  private final Carrier carrier;
  private final AssociationPlan plan;
  private final boolean dtls;
  private final Runnable afterLastPacket;
  private final CarrierLink link;
  private final Consumer<ByteBuffer> reply;
  private final SctpStack stack;
  private final CompletableFuture<Association> opened = new CompletableFuture<>();
  private final CompletableFuture<CloseReason> closed = new CompletableFuture<>();

  private @Nullable Underlay underlay;
  private @Nullable AssociationDriver driver;

  /** The reason for an end that came before there was a driver to report it. */
  private @Nullable CloseReason earlyEnd;

  /** The path changed during the handshake, when a connection has no path to change yet. */
  private boolean pathIsStale;

  private long dropped;

  /**
   * Nothing happens until {@link #start}.
   *
   * @param dtls whether the carrier protects the packets with DTLS
   * @param afterLastPacket runs when the carrier is no longer needed, perhaps more than once
   */
  public SoleAssociation(
      EventLoop loop,
      Carrier carrier,
      AssociationPlan plan,
      boolean dtls,
      Runnable afterLastPacket) {
    this.loop = loop;
    this.carrier = carrier;
    this.plan = plan;
    this.dtls = dtls;
    this.afterLastPacket = afterLastPacket;
    link = new CarrierLink(carrier, plan, afterLastPacket);
    reply = link::send;
    stack = new SctpStack(new SecureRandom(), loop.pool, tag -> true);
  }

  @Override
  public void start() {
    if (earlyEnd != null) {
      return;
    }
    underlay = new CarrierUnderlay(carrier, carrier.remoteAddress().getAddress(), dtls);
    long now = loop.readClock();
    if (plan.initiate()) {
      drive(stack.connect(plan.options(), plan.localPort(), plan.remotePort(), underlay, now));
    } else {
      loop.setDeadline(this, now + plan.options().connectTimeout().toNanos());
    }
  }

  @Override
  public CompletableFuture<Association> opened() {
    return opened;
  }

  @Override
  public CompletableFuture<CloseReason> closed() {
    return closed;
  }

  @Override
  public void receive(ByteBuffer packet) {
    if (underlay == null || earlyEnd != null || packet.remaining() < SMALLEST_PACKET) {
      dropped++;
      return;
    }
    link.onReceived(packet);
    if (packet.getInt(packet.position()) != (plan.remotePort() << 16 | plan.localPort())) {
      stack.accept(packet, null, underlay, loop.now(), reply);
    } else if (driver == null) {
      Connection connection = stack.accept(packet, plan.options(), underlay, loop.now(), reply);
      if (connection != null) {
        loop.clearDeadline(this);
        drive(connection);
      }
    } else {
      driver.receive(packet, reply);
      if (pathIsStale) {
        onPathChanged();
      }
    }
  }

  @Override
  public void onPathChanged() {
    pathIsStale = driver != null && driver.isConnecting();
    if (!pathIsStale) {
      tell(connection -> connection.onPathChanged(carrier.encapsulation(), loop.now()));
    }
  }

  @Override
  public void onTooBigLocally(int mtu) {
    tell(connection -> connection.onLocalLimit(mtu, loop.now()));
  }

  @Override
  public void onPacketTooBig(int mtu) {
    tell(connection -> connection.onPacketTooBig(mtu, ByteBuffer.allocate(0), loop.now()));
  }

  @Override
  public void onWritable() {
    if (driver != null) {
      driver.wake();
    }
  }

  @Override
  public void abort(CloseReason.Kind kind, String message) {
    if (driver == null) {
      endEarly(kind, message);
    } else {
      driver.abortNow(kind, message);
      link.detach();
    }
  }

  /** The carrier has ended, so the peer cannot be told. */
  public void onCarrierClosed(CloseReason.Kind kind, String message) {
    if (driver == null) {
      endEarly(kind, message);
    } else {
      tell(connection -> connection.onUnderlayClosed(kind, message));
    }
  }

  @Override
  public long dropped() {
    return dropped + stack.packetsDropped();
  }

  @Override
  protected int takeTurn() {
    if (earlyEnd != null) {
      opened.completeExceptionally(new SctpException(earlyEnd));
      closed.complete(earlyEnd);
    } else if (driver == null) {
      endEarly(CloseReason.Kind.CONNECT_TIMEOUT, "the peer did not begin an association in time");
    }
    return 0;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // The stage only passes the reason on.
  private void drive(Connection connection) {
    driver = new AssociationDriver(loop, connection, plan.options(), link, plan::listener, opened);
    MemoryBudget memory = plan.memory();
    if (memory != null) {
      driver.chargeTo(memory);
    }
    driver.association().closed().thenAccept(closed::complete);
    driver.wake();
  }

  private void tell(Consumer<Connection> input) {
    if (driver != null) {
      driver.tell(input);
    }
  }

  private void endEarly(CloseReason.Kind kind, String message) {
    if (earlyEnd == null) {
      earlyEnd = new Closure(kind, message, 0);
      afterLastPacket.run();
      loop.clearDeadline(this);
      loop.schedule(this);
    }
  }

  /** The address only binds cookies, so it stays the same when the path changes. */
  private record CarrierUnderlay(Carrier carrier, InetAddress peerAddress, boolean isDtls)
      implements Underlay {
    @Override
    public Encapsulation encapsulation() {
      return carrier.encapsulation();
    }
  }
}
