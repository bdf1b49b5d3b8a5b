package io.leadline.sctp;

import io.leadline.pmtud.Encapsulation;
import io.leadline.sctp.internal.host.Engine;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.util.concurrent.CompletableFuture;
import java.util.random.RandomGenerator;

/**
 * One association with no socket, thread or clock: the caller moves the packets and tells the time.
 *
 * <pre>{@code
 * ByteBuffer out = ByteBuffer.allocate(SctpEngine.MAX_PACKET_SIZE);
 * while (true) {
 *   while (engine.poll(out.clear(), System.nanoTime())) {
 *     send(out.flip());
 *   }
 *   if (engine.closed().isDone()) {
 *     break;
 *   }
 *   ByteBuffer in = awaitPacketOrWakeup(engine.nanosUntilDue(System.nanoTime()));
 *   if (in != null) {
 *     engine.receive(in, System.nanoTime());
 *   }
 * }
 * }</pre>
 *
 * <p>One thread at a time calls an engine, and is its association's event loop: callbacks run and
 * futures complete inside {@link #poll}. A callback must not call the engine. Any thread may call
 * {@link #opened}, {@link #closed} and the {@link Association}.
 *
 * <p>Times are nanoseconds on a clock that never runs backwards, with any origin.
 *
 * <p>Not for users to implement: later releases may add methods.
 */
public interface SctpEngine {
  /** The room that {@link #poll} needs. Engines on one thread can share one such buffer. */
  int MAX_PACKET_SIZE = 65_535;

  /**
   * Creates an engine. The handshake and its time-out begin with the first call that tells the
   * time.
   *
   * @param random makes tags and keys, so outside tests it must be a {@code SecureRandom}
   * @param wakeup asks for a {@link #poll} soon. It runs on whichever thread has called the
   *     association, and must neither block nor call the engine.
   */
  static SctpEngine create(
      EngineOptions options,
      RandomGenerator random,
      AssociationListener listener,
      Runnable wakeup) {
    return new Engine(options, random, listener, wakeup);
  }

  /**
   * Takes the packet between the buffer's position and limit. The buffer is borrowed for the call,
   * and is unchanged afterwards. Giving a batch of packets before polling saves acknowledgements.
   */
  void receive(ByteBuffer packet, long now);

  /**
   * Runs the timers and callbacks that are due, and puts the next packet into {@code out}, whose
   * position moves past it. Call it until it returns false. A packet that cannot be sent may be
   * dropped.
   *
   * @return whether there was a packet
   * @throws IllegalArgumentException unless {@code out} is writable and big-endian, with {@link
   *     #MAX_PACKET_SIZE} bytes remaining
   */
  boolean poll(ByteBuffer out, long now);

  /** How long until the next {@link #poll}: 0 for at once, {@link Long#MAX_VALUE} for never. */
  long nanosUntilDue(long now);

  /**
   * Takes an ICMP Packet Too Big. It counts only if the quote has this association's verification
   * tag, and so never under DTLS.
   *
   * @param mtu the IP packet size that it reports
   * @param quote the start of the refused SCTP packet, borrowed for the call
   */
  void packetTooBig(int mtu, ByteBuffer quote, long now);

  /**
   * Says that packets now take another path, as after ICE has chosen another pair. Congestion
   * control and the path MTU search start afresh.
   */
  void pathChanged(InetSocketAddress remoteAddress, Encapsulation encapsulation, long now);

  /**
   * Says that no more packets can be carried. The association ends, with {@link
   * CloseReason.Kind#TRANSPORT_FAILED}, at the next {@link #poll}.
   */
  void transportClosed(String reason);

  /**
   * Completes after {@link AssociationListener#onOpen}, or fails with {@link SctpException}, and
   * then the listener gets no event. Cancelling it aborts the attempt.
   */
  CompletableFuture<Association> opened();

  /** Completes, always normally, after the last event and the last packet. */
  CompletableFuture<CloseReason> closed();

  /**
   * Received packets that did not reach the association, which counts its own drops besides, and
   * answers to such packets beyond the 16 that can wait for a {@link #poll}.
   */
  long packetsDropped();
}
