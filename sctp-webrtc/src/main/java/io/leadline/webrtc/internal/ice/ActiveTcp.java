package io.leadline.webrtc.internal.ice;

import static java.util.Objects.requireNonNull;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.Route;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/**
 * The base from which one passive TCP candidate of the peer's is checked. A check opens its
 * connection, and opens another if that has broken (RFC 6544, sections 7.1 and 11.1).
 */
final class ActiveTcp implements StreamPort, Dialer.Receiver {
  private enum State {
    DISCONNECTED,

    /** Only checks may go, since the peer takes nothing else from a stranger. */
    CHECKING,
    ANSWERED,
    CLOSED
  }

  final Route route;

  private final Checker checker;
  private final FullIce settings;
  private final PacketFacts facts;
  private State state = State.DISCONNECTED;

  /** The latest. It has one by the time that it is the base of a valid pair. */
  private volatile @Nullable StreamPort connection;

  ActiveTcp(Checker checker, FullIce settings, Route route) {
    this.checker = checker;
    this.settings = settings;
    this.route = route;
    facts = new PacketFacts(route);
  }

  /** Sends a check, or the answer to one. */
  @Override
  public void send(Route to, ByteBuffer message) {
    try {
      if (state == State.DISCONNECTED) {
        connection = requireNonNull(settings.dialer()).dial(route, null, this);
        state = State.CHECKING;
      }
      if (state != State.CLOSED) {
        requireNonNull(connection).send(route, message);
      }
    } catch (IOException noRouteOrDescriptor) {
      // The check is lost, and its repeat tries again.
    }
  }

  @Override
  public void onDatagram(ByteBuffer datagram, long now) {
    if (state != State.CLOSED) {
      state = State.ANSWERED;
      settings.port().receive(this, datagram, facts, now);
    }
  }

  @Override
  public void onClosed(IOException cause, long now) {
    if (state != State.CLOSED) {
      state = State.DISCONNECTED;
      checker.onDisconnected(this, now);
    }
  }

  @Override
  public void close() {
    state = State.CLOSED;
    if (connection != null) {
      connection.close();
    }
  }

  @Override
  public InetSocketAddress localAddress() {
    return (connection == null ? settings.port().udp : connection).localAddress();
  }

  @Override
  public String description() {
    return requireNonNull(connection).description();
  }

  @Override
  public Encapsulation encapsulation(Route to) {
    return requireNonNull(connection).encapsulation(to);
  }

  @Override
  public boolean isWritable(Runnable wake) {
    return requireNonNull(connection).isWritable(wake);
  }

  @Override
  public ByteBuffer begin() {
    return requireNonNull(connection).begin();
  }

  @Override
  public void commit(int length, PacketFacts to) {
    if (state == State.ANSWERED) {
      requireNonNull(connection).commit(length, to);
    }
  }
}
