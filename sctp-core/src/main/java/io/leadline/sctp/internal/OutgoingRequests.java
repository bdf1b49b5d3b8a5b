package io.leadline.sctp.internal;

import static java.util.Objects.requireNonNull;

import io.leadline.sctp.internal.packet.Agreement;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.internal.tx.Sender;
import io.leadline.sctp.internal.util.Time;
import java.nio.ByteBuffer;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** This side's requests to reset or add streams, one at a time (RFC 6525, section 5.1). */
final class OutgoingRequests {
  /** As many as fit the smallest packet. */
  private static final int MAX_STREAMS_PER_REQUEST = 240;

  /** One call by the user, complete when each of its streams is. */
  private static final class Call {
    final CompletableFuture<Void> done;
    int count;

    Call(CompletableFuture<Void> done, int count) {
      this.done = done;
      this.count = count;
    }
  }

  private final Tcb tcb;
  private final Sender sender;
  private final boolean negotiated;
  private final Map<Integer, ArrayDeque<Call>> resets = new HashMap<>(0);
  private final ArrayDeque<Call> additions = new ArrayDeque<>(0);
  private int streamsBeingAdded;
  private int nextSequence;

  /** The request on its way: it resets {@link #streams}, or if there are none adds streams. */
  private byte @Nullable [] request;

  private List<Integer> streams = List.of();
  private long lastTsn;
  private boolean peerIsWaiting;
  private boolean repeatWhenAcknowledged;
  private long timeout;
  private long retransmitAt = Time.NEVER;

  OutgoingRequests(Tcb tcb, Sender sender, Agreement agreement) {
    this.tcb = tcb;
    this.sender = sender;
    this.negotiated = agreement.reconfiguration();
    this.nextSequence = agreement.local().tsn();
  }

  void reset(List<Integer> ids, CompletableFuture<Void> done) {
    if (!negotiated) {
      refuse(done, "stream reconfiguration was not negotiated");
    } else if (ids.isEmpty()) {
      tcb.events.complete(done, null);
    } else {
      Call call = new Call(done, ids.size());
      for (int id : ids) {
        resets.computeIfAbsent(id, unused -> new ArrayDeque<>(1)).add(call);
        sender.queue().requestReset(id);
      }
    }
  }

  /** Returns whether the request could be queued. */
  boolean add(int count, CompletableFuture<Void> done) {
    if (!negotiated) {
      refuse(done, "stream reconfiguration was not negotiated");
      return false;
    } else if (sender.streamCount() + streamsBeingAdded + count > 65_535) {
      refuse(done, "an association has at most 65535 streams");
      return false;
    }
    streamsBeingAdded += count;
    additions.add(new Call(done, count));
    return true;
  }

  /** How many calls are not yet complete, each stream counted by itself. */
  int backlog() {
    return resets.size() + additions.size();
  }

  boolean isResetting(int stream) {
    return resets.containsKey(stream);
  }

  int streamCount() {
    return sender.streamCount();
  }

  List<Integer> usedStreams() {
    return sender.queue().usedStreams();
  }

  /** Sends the next request, if there is one and none is on its way. */
  void advance(long now) {
    if (request != null) {
      if (repeatWhenAcknowledged && sender.acknowledgedTsn() >= lastTsn) {
        repeatWhenAcknowledged = false; // What the peer was waiting for has arrived.
        tcb.control.add(request);
      }
    } else if (!additions.isEmpty()) {
      streams = List.of();
      begin(
          Reconfig.chunk(
              Reconfig.ADD_OUTGOING, Tlv.ints(nextSequence, additions.element().count << 16)),
          now);
    } else if (!resets.isEmpty()) {
      beginReset(now);
    }
  }

  long deadline() {
    return retransmitAt;
  }

  void runTimer(long now) {
    if (request != null && now >= retransmitAt) {
      if (!peerIsWaiting) { // Section 5.2.7, H2.
        tcb.established().onControlTimeout(now);
      }
      peerIsWaiting = false;
      timeout = Math.min(2 * timeout, tcb.options.maxRto().toNanos());
      retransmitAt = now + timeout;
      tcb.control.add(request);
    }
  }

  void onResponse(int sequence, int result, long now) {
    if (request == null || sequence != nextSequence) {
      return;
    }
    if (result == Reconfig.IN_PROGRESS || result == Reconfig.ALREADY_IN_PROGRESS) {
      peerIsWaiting = true;
      repeatWhenAcknowledged = sender.acknowledgedTsn() < lastTsn;
      retransmitAt = now + timeout;
      return;
    }
    tcb.onPeerAlive();
    request = null;
    retransmitAt = Time.NEVER;
    nextSequence++;
    boolean performed = result == Reconfig.PERFORMED || result == Reconfig.NOTHING_TO_DO;
    if (streams.isEmpty()) {
      Call call = additions.remove();
      streamsBeingAdded -= call.count;
      sender.addStreams(performed ? call.count : 0);
      finish(call, performed, result);
    }
    for (int id : streams) {
      ArrayDeque<Call> calls = requireNonNull(resets.get(id));
      Call call = calls.remove();
      if (calls.isEmpty()) {
        resets.remove(id);
      }
      sender.queue().finishReset(id, performed);
      if (--call.count == 0 || !performed) {
        finish(call, performed, result);
      }
    }
  }

  void close(Throwable failure) {
    resets
        .values()
        .forEach(calls -> calls.forEach(call -> tcb.events.complete(call.done, failure)));
    additions.forEach(call -> tcb.events.complete(call.done, failure));
    resets.clear();
    additions.clear();
  }

  private void beginReset(long now) {
    int id = sender.pollResettable();
    if (id < 0) {
      return;
    }
    streams = new ArrayList<>();
    for (; id >= 0; id = streams.size() < MAX_STREAMS_PER_REQUEST ? sender.pollResettable() : -1) {
      streams.add(id);
    }
    ByteBuffer list = ByteBuffer.allocate(2 * streams.size());
    streams.forEach(stream -> list.putChar((char) stream.intValue()));
    lastTsn = sender.lastTsn();
    int answered = tcb.established().peerRequests.lastSequence();
    begin(
        Reconfig.chunk(
            Reconfig.RESET_OUTGOING, Tlv.ints(nextSequence, answered, (int) lastTsn), list.array()),
        now);
  }

  private void begin(byte[] chunk, long now) {
    request = chunk;
    peerIsWaiting = false;
    repeatWhenAcknowledged = false;
    timeout = tcb.established().path().rtt().rto();
    retransmitAt = now + timeout;
    tcb.control.add(chunk);
  }

  private void finish(Call call, boolean performed, int result) {
    if (performed) {
      tcb.events.complete(call.done, null);
    } else {
      refuse(call.done, "the peer denied the request, with result " + result);
    }
  }

  private void refuse(CompletableFuture<Void> done, String why) {
    tcb.events.complete(done, new UnsupportedOperationException(why));
  }
}
