package io.leadline.webrtc.internal.server;

import io.leadline.sctp.internal.datagram.PacketFacts;
import io.leadline.sctp.internal.datagram.Route;
import io.leadline.sctp.internal.datagram.StateMachine;
import io.leadline.sctp.internal.util.Time;
import io.leadline.udp.internal.loop.QueueLimit;
import io.leadline.webrtc.internal.ice.IcePort;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.function.BiConsumer;

/**
 * The datagrams of new sessions, when many come at once. Each costs the loop far more than a
 * message does, so in the socket's one queue they would hold up every open session. Here they wait
 * in their order, and each round of the loop serves a few.
 */
final class Newcomers implements IcePort.WaitingRoom, StateMachine {
  /** An eighth of what a round reads from a socket, so that the socket empties first. */
  static final int PER_ROUND = 8;

  private record Waiting(ByteBuffer datagram, PacketFacts facts, int size) {}

  private final Queue<Waiting> waiting = new ArrayDeque<>(0);
  private final QueueLimit limit = QueueLimit.ofLoop();
  private final BiConsumer<ByteBuffer, PacketFacts> delivery;
  private final Runnable wake;

  // The datagrams of one poll have one time, and a run from one peer counts as one.
  private final Route latest = new Route();
  private long pollAt;
  private int peersInPoll;

  Newcomers(BiConsumer<ByteBuffer, PacketFacts> delivery, Runnable wake) {
    this.delivery = delivery;
    this.wake = wake;
  }

  @Override
  public boolean takes(ByteBuffer datagram, PacketFacts facts, long now) {
    if (now != pollAt) {
      pollAt = now;
      peersInPoll = 0;
    }
    peersInPoll += latest.sameRemote(facts.route) ? 0 : 1;
    latest.set(facts.route);
    if (waiting.isEmpty() && peersInPoll <= PER_ROUND) {
      return false;
    }
    int size = datagram.remaining();
    ByteBuffer copy = ByteBuffer.allocate(size).put(datagram).flip();
    Waiting next = new Waiting(copy, facts.copy(), size);
    while (!limit.tryTake(size)) {
      if (waiting.isEmpty()) {
        delivery.accept(copy, next.facts);
        return true;
      }
      serveOldest(); // So a full room loses nothing, and the rest waits in the socket.
    }
    waiting.add(next);
    wake.run();
    return true;
  }

  @Override
  public void advance(long now) {
    for (int i = 0; i < PER_ROUND && !waiting.isEmpty(); i++) {
      serveOldest();
    }
  }

  private void serveOldest() {
    Waiting next = waiting.remove();
    limit.release(next.size);
    delivery.accept(next.datagram, next.facts);
  }

  @Override
  public int transmit(long now) {
    return 0;
  }

  @Override
  public long deadline() {
    return waiting.isEmpty() ? Time.NEVER : 0;
  }

  @Override
  public void fail(Throwable cause, long now) {
    // Only the datagram in hand is lost.
  }

  void close() {
    waiting.clear();
    limit.close();
  }
}
