package io.leadline.sctp.internal.tx;

import io.leadline.sctp.internal.util.Time;

/** Counts afresh what the sending side keeps running totals of. */
public final class SendTotals {
  private SendTotals() {}

  public static void check(DataSender sender, long buffered) {
    checkOutstanding(sender.outstanding);
    if (sender.outstanding.isEmpty() != (sender.acks.retransmitAt == Time.NEVER)) {
      throw new AssertionError("T3-rtx must run exactly while TSNs are outstanding");
    }
    long unsent = 0;
    for (int id : sender.queue.usedStreams()) {
      for (OutMessage out = sender.queue.streams.get(id).head; out != null; out = out.next) {
        unsent += out.message.size() - out.offset;
      }
    }
    expect("the host's count of queued bytes", buffered, unsent);
  }

  private static void checkOutstanding(OutstandingChunks outstanding) {
    long inFlight = 0;
    long unacknowledged = 0;
    long gapAcked = 0;
    long bytes = 0;
    for (long tsn = outstanding.cumulative() + 1; tsn <= outstanding.lastTsn(); tsn++) {
      SentChunk chunk = outstanding.get(tsn);
      switch (chunk.state()) {
        case IN_FLIGHT -> {
          inFlight += chunk.wireSize;
          unacknowledged += chunk.length;
        }
        case LOST -> unacknowledged += chunk.length;
        case ACKED -> gapAcked++;
        case ABANDONED -> {}
      }
      bytes += chunk.length + (chunk.endsMessage ? 256 : 128);
    }
    long listed = 0;
    for (SentChunk chunk = outstanding.oldestInFlight();
        chunk != null;
        chunk = outstanding.later(chunk)) {
      listed += chunk.wireSize;
    }
    expect("inFlight", outstanding.inFlight(), inFlight);
    expect("inFlight, by the list", outstanding.inFlight(), listed);
    expect("unacknowledged", outstanding.unacknowledged(), unacknowledged);
    expect("gapAcked", outstanding.gapAcked(), gapAcked);
    expect("outstanding bytes", outstanding.bytes(), bytes);
  }

  private static void expect(String total, long kept, long recount) {
    if (kept != recount) {
      throw new AssertionError(total + " is " + kept + ", a recount " + recount);
    }
  }
}
