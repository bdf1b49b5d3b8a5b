package io.leadline.webrtc.internal.ice;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.internal.datagram.DatagramPort;
import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.ReplyLimit;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.util.Time;
import java.nio.ByteBuffer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** One loop's side of a UDP port: it sorts datagrams (RFC 7983), and answers checks. */
public final class IcePort {
  /** The way into a port's loop from other threads. */
  public interface Inbox {
    /**
     * Copies a datagram for {@link #receive(DatagramPort, ByteBuffer, PacketFacts, long)}, or
     * returns false if too many wait.
     */
    boolean offer(DatagramPort base, ByteBuffer datagram, PacketFacts facts);
  }

  /**
   * A route stays with its session while it was heard this recently, which is longer than between
   * two consent checks. Otherwise any peer could cut another off by forging its address.
   */
  private static final long OWNERSHIP_TIME = 10 * Time.SECOND;

  /** Errors may go to forged addresses, so they are limited. An honest peer draws very few. */
  private static final int ERRORS_PER_SECOND = 1000;

  public final DatagramPort udp;
  public final IceDirectory directory;
  public final Inbox inbox;

  // Other threads may see these a moment late.
  public long checksAccepted;
  public long checksRejected;
  public long packetsDropped;

  private final PairTable.Key probe = new PairTable.Key(new Route(), null);
  private final ReplyLimit errors;

  public IcePort(DatagramPort udp, IceDirectory directory, Inbox inbox, RandomGenerator random) {
    this.udp = udp;
    this.directory = directory;
    this.inbox = inbox;
    errors = new ReplyLimit(ERRORS_PER_SECOND, random.nextLong());
  }

  /** Takes a datagram from the UDP socket. */
  public void receive(ByteBuffer datagram, PacketFacts facts, long now) {
    receive(udp, datagram, facts, now);
  }

  /** Takes a datagram from the socket, a TURN allocation or a TCP connection. */
  public void receive(DatagramPort base, ByteBuffer datagram, PacketFacts facts, long now) {
    // RFC 7983, section 7: a first byte of 0 to 3 is STUN, and one of 20 to 63 is DTLS.
    int first = datagram.hasRemaining() ? datagram.get(datagram.position()) & 0xff : 0xff;
    CandidatePair pair = first >= 20 && first <= 63 ? find(base, facts.route) : null;
    StunMessage stun = first <= 3 ? StunMessage.parse(datagram) : null;
    BindingRequest check = BindingRequest.of(stun);
    IceAgent agent = pair == null ? null : pair.agent;
    if (check != null) {
      agent = directory.find(check.localUfrag());
    } else if (stun != null && stun.isResponse()) {
      agent = directory.awaiting.get(ByteBuffer.wrap(stun.transaction()));
    }
    IcePort home = agent == null ? this : agent.home(this);
    if (home != this) {
      // The sockets of one port are alike, so the other loop answers from its own.
      packetsDropped +=
          home.inbox.offer(base.equals(udp) ? home.udp : base, datagram, facts) ? 0 : 1;
    } else if (pair != null) {
      packetsDropped += pair.agent.onDatagram(pair, datagram, facts, now);
    } else if (check != null) {
      onCheck(agent, base, facts.route, check, now);
    } else if (agent == null || !agent.onResponse(requireNonNull(stun), base, facts.route, now)) {
      packetsDropped++;
    }
  }

  /** See {@link IceAgent.Listener#onTooBig}. */
  public void onTooBig(Route route, int mtu, boolean locally, long now) {
    CandidatePair pair = find(udp, route);
    if (pair != null && pair.agent.home(this) == this) {
      pair.agent.onTooBig(pair, mtu, locally, now);
    }
  }

  @Nullable CandidatePair find(DatagramPort base, Route route) {
    probe.route = route;
    probe.via = base.equals(udp) ? null : base;
    return directory.pairs.find(probe);
  }

  /** The agent's pair on this route, which is made if need be and then replaces any other's. */
  CandidatePair pairOf(IceAgent agent, DatagramPort base, Route route) {
    CandidatePair pair = find(base, route);
    if (pair == null || pair.agent != agent) {
      pair = new CandidatePair(base, new PairTable.Key(route.copy(), probe.via), agent);
      agent.add(pair);
    }
    return pair;
  }

  /** The route has the local address that the request came to, so a reply leaves from it. */
  private void onCheck(
      @Nullable IceAgent agent, DatagramPort base, Route route, BindingRequest check, long now) {
    Credentials own = agent == null ? null : agent.authenticate(check);
    if (agent == null || own == null) {
      reject(base, route, check.unauthenticated(), now);
      return;
    }
    CandidatePair pair = find(base, route);
    if (pair == null && agent.straddlesRestart(check, own)) {
      checksRejected++;
      return;
    }
    ByteBuffer error = check.objection(own.password(), agent.role());
    if (error != null) {
      reject(base, route, error, now);
    } else if (pair != null && pair.agent != agent && now - pair.heardAt < OWNERSHIP_TIME) {
      checksRejected++;
    } else {
      checksAccepted++;
      ByteBuffer success = check.success(route.remote(), own.password());
      pair = pairOf(agent, base, route);
      base.send(route, success);
      IcePath.onExchanged(pair, check.size(), success.remaining());
      agent.onCheck(pair, check, own, now);
    }
  }

  private void reject(DatagramPort base, Route route, ByteBuffer error, long now) {
    checksRejected++;
    if (errors.allows(route, now)) {
      base.send(route, error);
    }
  }
}
