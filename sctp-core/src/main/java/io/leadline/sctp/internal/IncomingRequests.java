package io.leadline.sctp.internal;

import io.leadline.sctp.internal.packet.Cause;
import io.leadline.sctp.internal.packet.ChunkType;
import io.leadline.sctp.internal.packet.Tlv;
import io.leadline.sctp.internal.rx.Receiver;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;

/** Takes the peer's RE-CONFIG chunks (RFC 6525, section 5.2). */
final class IncomingRequests {
  /** Requests for this side to act are denied while this many streams or additions wait. */
  private static final int MAX_BACKLOG = 4096;

  /** A chunk holds at most two parameters. */
  private static final int MAX_PARAMETERS = 2;

  private final Tcb tcb;
  private final Receiver receiver;
  private final OutgoingRequests requests;
  private int nextSequence;

  /** By the lowest bit of the sequence number, since a repeated chunk may hold two requests. */
  private final int[] results = {Reconfig.BAD_SEQUENCE_NUMBER, Reconfig.BAD_SEQUENCE_NUMBER};

  private boolean deferring;
  private int deferredSequence;

  IncomingRequests(Tcb tcb, Receiver receiver, OutgoingRequests requests, int peerTsn) {
    this.tcb = tcb;
    this.receiver = receiver;
    this.requests = requests;
    this.nextSequence = peerTsn;
  }

  int lastSequence() {
    return nextSequence - 1;
  }

  void onChunk(Tlv chunk, long now) {
    List<byte[]> responses = new ArrayList<>();
    Tlv parameter = chunk.nested(Tlv.HEADER);
    for (int i = 0; i < MAX_PARAMETERS && parameter.next(); i++) {
      if (parameter.length() < minLength(parameter.type())) {
        tcb.reportError(
            Cause.PROTOCOL_VIOLATION.encode("a RE-CONFIG parameter is unknown or too short"));
        break;
      } else if (parameter.type() == Reconfig.RESPONSE) {
        requests.onResponse(parameter.i32(4), parameter.i32(8), now);
      } else {
        responses.add(response(parameter.i32(4), onRequest(parameter)));
      }
    }
    if (!responses.isEmpty()) {
      tcb.control.offer(Tlv.chunk(ChunkType.RE_CONFIG, 0, responses.toArray(byte[][]::new)));
    }
  }

  /** Section 5.2.2, E5: answers as soon as a deferred reset is done. */
  void onData() {
    if (deferring && !receiver.isResetting()) {
      deferring = false;
      results[deferredSequence & 1] = Reconfig.PERFORMED;
      tcb.control.offer(
          Tlv.chunk(ChunkType.RE_CONFIG, 0, response(deferredSequence, Reconfig.PERFORMED)));
    }
  }

  private int onRequest(Tlv request) {
    int sequence = request.i32(4);
    if (sequence == nextSequence - 1 || sequence == nextSequence - 2) {
      return results[sequence & 1];
    } else if (sequence != nextSequence) {
      return Reconfig.BAD_SEQUENCE_NUMBER;
    } else if (deferring || (request.type() == Reconfig.RESET_OUTGOING && receiver.window() == 0)) {
      return Reconfig.IN_PROGRESS; // Not taken yet, so the peer asks again.
    }
    nextSequence++;
    results[sequence & 1] = perform(request);
    return results[sequence & 1];
  }

  private int perform(Tlv request) {
    return switch (request.type()) {
      case Reconfig.RESET_OUTGOING -> resetIncoming(request);
      case Reconfig.RESET_INCOMING -> resetOutgoing(streams(request, 8));
      case Reconfig.ADD_OUTGOING -> granted(receiver.addStreams(request.u16(8)));
      case Reconfig.ADD_INCOMING ->
          granted(
              requests.backlog() < MAX_BACKLOG
                  && requests.add(request.u16(8), new CompletableFuture<>()));
      // An SSN/TSN reset discards data in both directions without a word to the sender.
      default -> Reconfig.DENIED;
    };
  }

  private int resetIncoming(Tlv request) {
    List<Integer> ids = streams(request, 16);
    if (ids.stream().anyMatch(id -> id >= receiver.streamCount())) {
      return Reconfig.DENIED;
    }
    receiver.resetStreams(request.i32(12), ids);
    deferring = receiver.isResetting();
    deferredSequence = request.i32(4);
    return deferring ? Reconfig.IN_PROGRESS : Reconfig.PERFORMED;
  }

  /** Section 5.2.3. */
  private int resetOutgoing(List<Integer> ids) {
    if (requests.backlog() >= MAX_BACKLOG
        || ids.stream().anyMatch(id -> id >= requests.streamCount())) {
      return Reconfig.DENIED;
    }
    List<Integer> fresh =
        (ids.isEmpty() ? requests.usedStreams() : ids)
            .stream().distinct().filter(id -> !requests.isResetting(id)).toList();
    requests.reset(fresh, new CompletableFuture<>());
    return fresh.isEmpty() ? Reconfig.NOTHING_TO_DO : Reconfig.PERFORMED;
  }

  private static int granted(boolean yes) {
    return yes ? Reconfig.PERFORMED : Reconfig.DENIED;
  }

  private static byte[] response(int sequence, int result) {
    return Tlv.encode(Reconfig.RESPONSE, Tlv.ints(sequence, result));
  }

  private static List<Integer> streams(Tlv request, int offset) {
    return IntStream.range(0, (request.length() - offset) / 2)
        .mapToObj(i -> request.u16(offset + 2 * i))
        .toList();
  }

  private static int minLength(int type) {
    return switch (type) {
      case Reconfig.RESET_OUTGOING -> 16;
      case Reconfig.RESET_INCOMING, Reconfig.RESET_TSN -> 8;
      case Reconfig.RESPONSE, Reconfig.ADD_OUTGOING, Reconfig.ADD_INCOMING -> 12;
      default -> Integer.MAX_VALUE;
    };
  }
}
