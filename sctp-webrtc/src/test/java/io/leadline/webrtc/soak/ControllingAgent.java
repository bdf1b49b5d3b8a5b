package io.leadline.webrtc.soak;

import static io.leadline.sctp.sim.Simulation.MS;
import static io.leadline.sctp.sim.Simulation.SECOND;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.leadline.sctp.internal.datagram.DatagramPort;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.webrtc.internal.ice.Stun;
import io.leadline.webrtc.internal.ice.StunMessage;
import io.leadline.webrtc.internal.ice.StunWriter;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;

/** A client's ICE: checks, nomination (RFC 8445) and consent (RFC 7675). */
final class ControllingAgent {
  /** Real peers have each of these habits. */
  private enum Nomination {
    AFTER_A_CHECK,
    IN_EVERY_CHECK,
    NEVER
  }

  /** As in the offer of a {@link Client}. */
  static final String OWN_PASSWORD = "p".repeat(22);

  private static final long RETRY = 500 * MS;
  private static final long CONSENT_TIMEOUT = 30 * SECOND;

  private final World world;
  private final DatagramPort port;
  private final List<Route> routes;
  private final String username;
  private final String password;
  private final Consumer<Route> onSelected;
  private final Runnable onExpired;
  private final Nomination habit;

  /** The route in use, or null before a check has succeeded. */
  private Route selected;

  /** The route to move to once a check on it succeeds. */
  private Route wanted;

  private boolean nominated;
  private byte[] mappedAddress;
  private long answeredAt;
  private long nextCheckAt;
  private int transactions;
  private boolean stopped;

  /** Begins to check the routes, of which the first has the highest priority. */
  ControllingAgent(
      World world,
      DatagramPort port,
      List<Route> routes,
      String username,
      String password,
      Consumer<Route> onSelected,
      Runnable onExpired) {
    this.world = world;
    this.port = port;
    this.routes = routes;
    this.username = username;
    this.password = password;
    this.onSelected = onSelected;
    this.onExpired = onExpired;
    habit = world.pick(List.of(Nomination.values()));
    world.trace("%s nominates %s", username, habit);
    answeredAt = world.now();
    world.after(0, this::tick);
  }

  /** A check that nominates nothing, and whose answer no agent awaits. */
  static byte[] firstCheck(String username, String password) {
    ByteBuffer check =
        new StunWriter(Stun.BINDING_REQUEST, new byte[12])
            .attribute(Stun.USERNAME, username.getBytes(UTF_8))
            .sign(password)
            .finish();
    return Arrays.copyOf(check.array(), check.limit());
  }

  long answeredAt() {
    return answeredAt;
  }

  /** Checks any of its routes, and then uses that. */
  void move() {
    wanted = world.pick(routes);
    nextCheckAt = 0;
  }

  void stop() {
    stopped = true;
  }

  void receive(StunMessage reply, Route route) {
    if (!stopped && reply.type() == Stun.BINDING_REQUEST) {
      StunWriter success = new StunWriter(Stun.BINDING_SUCCESS, reply.transaction());
      port.send(route, success.sign(OWN_PASSWORD).finish());
    }
    if (stopped || reply.type() != Stun.BINDING_SUCCESS || !reply.isSignedWith(password)) {
      return;
    }
    if (selected == null || (route == wanted && route != selected)) {
      selected = route;
      nominated = false;
      onSelected.accept(route);
    }
    if (route != selected) {
      return;
    }
    wanted = route == wanted ? null : wanted;
    answeredAt = world.now();
    // The mask of an IPv6 address changes with each transaction, but that of the port does not.
    byte[] mapped = Arrays.copyOf(reply.value(Stun.XOR_MAPPED_ADDRESS), 4);
    boolean rebound = !Arrays.equals(mapped, mappedAddress);
    mappedAddress = mapped;
    nominated = reply.transaction()[0] == 1 || (nominated && !(rebound && world.oneIn(2)));
    if (wanted == null && (nominated || habit == Nomination.NEVER)) {
      nextCheckAt = world.now() + world.random.nextLong(4 * SECOND, 6 * SECOND);
    } else if (wanted == null && rebound) {
      check(route);
    }
  }

  private void tick() {
    if (stopped) {
      return;
    } else if (world.now() - answeredAt > CONSENT_TIMEOUT) {
      stop();
      onExpired.run();
      return;
    }
    if (world.now() >= nextCheckAt) {
      routes.stream()
          .filter(route -> selected == null || route == selected || route == wanted)
          .forEach(this::check);
    }
    world.after(RETRY, this::tick);
  }

  private void check(Route route) {
    boolean nominates =
        habit == Nomination.IN_EVERY_CHECK
            || (habit == Nomination.AFTER_A_CHECK && route == selected && !nominated);
    // The first byte of the transaction id tells the answer to a nomination from the others.
    byte[] id =
        ByteBuffer.allocate(12).put((byte) (nominates ? 1 : 0)).putInt(++transactions).array();
    byte[] priority = ByteBuffer.allocate(4).putInt(1000 - routes.indexOf(route)).array();
    StunWriter request =
        new StunWriter(Stun.BINDING_REQUEST, id)
            .attribute(Stun.USERNAME, username.getBytes(UTF_8))
            .attribute(Stun.PRIORITY, priority)
            .attribute(Stun.ICE_CONTROLLING, new byte[8]);
    if (nominates) {
      request.attribute(Stun.USE_CANDIDATE, new byte[0]);
    }
    port.send(route, request.sign(password).finish());
  }
}
