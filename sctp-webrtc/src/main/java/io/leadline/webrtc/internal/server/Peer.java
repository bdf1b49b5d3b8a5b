package io.leadline.webrtc.internal.server;

import static java.util.Objects.requireNonNull;

import io.leadline.dtls.DtlsOptions;
import io.leadline.dtls.DtlsRole;
import io.leadline.dtls.internal.DtlsSession;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.CloseReason.Kind;
import io.leadline.sctp.internal.Closure;
import io.leadline.udp.internal.carrier.AssociationPlan;
import io.leadline.udp.internal.carrier.Session;
import io.leadline.udp.internal.carrier.SocketCarrier;
import io.leadline.udp.internal.loop.Actor;
import io.leadline.udp.internal.socket.Route;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.internal.channel.Dispatcher;
import io.leadline.webrtc.internal.ice.BindingRequest;
import io.leadline.webrtc.internal.ice.Selection;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The loop's side of a server's session: its ICE state, its time-outs and its DTLS session. */
final class Peer extends Actor {
  /** Past this many checked routes, the one that has been silent longest is forgotten. */
  private static final int MAX_PAIRS = 32;

  final ServerSession session;
  private final Port port;
  private final WebRtcOptions options;
  private final DtlsOptions dtlsOptions;
  private final AssociationPlan plan;
  private final Dispatcher dispatcher;
  private final List<Pair> pairs = new ArrayList<>(2);
  private final Selection<Pair> selection = new Selection<>();
  private @Nullable SocketCarrier carrier;
  private @Nullable Session dtls;
  private @Nullable CloseReason ending;
  private boolean opened;
  private int wrongPasswords;
  private long heardAt;

  /** Any thread. Nothing happens until {@link #start}. */
  Peer(
      Port port,
      WebRtcOptions options,
      DtlsOptions dtlsOptions,
      int sctpPort,
      ServerSession session,
      DataChannelListener listener) {
    this.port = port;
    this.options = options;
    this.dtlsOptions = dtlsOptions;
    this.session = session;
    dispatcher = new Dispatcher(session, listener, () -> port.counters.messagesDropped++);
    // RFC 8841, section 9.3: both sides send INIT.
    plan =
        new AssociationPlan(
            sctpPort, sctpPort, true, options.sctp(), dispatcher, options.tap(), port.memory);
  }

  void start() {
    if (ending == null && !opened) {
      port.loop.setDeadline(this, port.loop.now() + options.connectTimeout().toNanos());
    }
  }

  String password() {
    return session.password;
  }

  boolean isEnding() {
    return ending != null;
  }

  void onWrongPassword() {
    wrongPasswords = Math.min(wrongPasswords + 1, 1_000_000);
  }

  Pair addPair(Route route) {
    if (pairs.size() == MAX_PAIRS) {
      Pair stalest =
          pairs.stream()
              .filter(pair -> pair != selection.selected())
              .min(Comparator.comparingLong(pair -> pair.heardAt))
              .orElseThrow();
      pairs.remove(stalest);
      port.pairs.remove(stalest);
    }
    Pair pair = new Pair(route, this);
    pairs.add(pair);
    port.pairs.put(pair);
    return pair;
  }

  void onCheck(Pair pair, BindingRequest check) {
    heard(pair);
    if (check.nominates() && selection.onNomination(pair, check.priority(), heardAt)) {
      sendOn(pair);
    }
  }

  void onDtls(Pair pair, ByteBuffer datagram) {
    if (dtls == null && ending == null && selection.onData(pair, port.loop.now())) {
      sendOn(pair);
    }
    if (dtls == null) {
      port.counters.packetsDropped++;
      return;
    }
    long dropped = dtls.dropped();
    dtls.receive(datagram);
    if (dtls.dropped() != dropped) {
      port.counters.packetsDropped++;
    } else if (opened) {
      heard(pair);
      if (selection.onData(pair, heardAt)) {
        sendOn(pair);
      }
    }
  }

  void onWritable() {
    if (dtls != null) {
      dtls.onWritable();
    }
  }

  /** Passes on news of a route, if it is the one in use. */
  void ifSendingOn(Pair pair, Consumer<Session> input) {
    if (dtls != null && pair == selection.selected()) {
      input.accept(dtls);
    }
  }

  /** Tells the peer at once, if it can be told. The events follow in a turn. */
  void abort(Kind kind, String message) {
    if (ending != null) {
      return;
    }
    ending = new Closure(kind, message, 0);
    port.loop.clearDeadline(this);
    if (dtls == null) {
      port.loop.schedule(this);
    } else {
      dtls.abort(kind, message);
    }
  }

  /** Stops routing to it, just before its last events. */
  void detach() {
    if (ending == null) {
      ending = new Closure(Kind.SHUTDOWN, "the session has ended", 0);
    }
    port.loop.clearDeadline(this);
    port.blocked.remove(this);
    pairs.forEach(port.pairs::remove);
    pairs.clear();
  }

  @Override
  protected int takeTurn() {
    if (ending != null) {
      if (dtls == null) {
        dispatcher.end(ending);
      }
    } else if (!opened) {
      onConnectTimeout();
    } else if (port.loop.now() - heardAt >= options.silenceTimeout().toNanos()) {
      abort(
          Kind.PEER_UNREACHABLE,
          "the peer was silent for " + options.silenceTimeout().toMillis() + " ms");
    } else {
      watchForSilence();
    }
    return 0;
  }

  private void onConnectTimeout() {
    String time = " in " + options.connectTimeout().toMillis() + " ms";
    if (dtls != null) {
      abort(Kind.CONNECT_TIMEOUT, "ICE connected, but DTLS and SCTP did not" + time);
    } else if (!pairs.isEmpty()) {
      abort(
          Kind.CONNECT_TIMEOUT,
          "the peer's ICE checks arrived, but it nominated no address" + time);
    } else if (wrongPasswords > 0) {
      // Not at the first one, or whoever saw the username could end the session.
      abort(
          Kind.AUTHENTICATION_FAILED,
          "the peer used a wrong ICE password, in " + wrongPasswords + " of its checks");
    } else {
      abort(
          Kind.CONNECT_TIMEOUT,
          "no ICE check arrived" + time + "; can the peer reach the answer's candidates?");
    }
  }

  private void watchForSilence() {
    if (ending == null) {
      opened = true;
      port.loop.setDeadline(this, heardAt + options.silenceTimeout().toNanos());
    }
  }

  private void heard(Pair pair) {
    heardAt = port.loop.now();
    pair.heardAt = heardAt;
  }

  @SuppressWarnings("FutureReturnValueIgnored") // A failure to open is reported through closed().
  private void sendOn(Pair pair) {
    if (dtls != null) {
      requireNonNull(carrier).moveTo(pair.route);
      dtls.onPathChanged();
      return;
    }
    carrier = new SocketCarrier(port.socket, pair.route, () -> port.blocked.add(this));
    dtls =
        new DtlsSession(
            port.loop, carrier, dtlsOptions, session.dtlsRole() == DtlsRole.CLIENT, plan);
    dtls.opened()
        .thenRun(
            () -> {
              heardAt = port.loop.now();
              watchForSilence();
            });
    dtls.closed().thenAccept(dispatcher::end);
    dtls.start();
  }
}
