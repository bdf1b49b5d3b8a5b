package io.leadline.interop.bench.ends;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.Message;
import java.util.Arrays;
import java.util.Map;
import java.util.function.Consumer;

/** Sends a message each time the last one returns, and gauges the round trips. */
final class Ping implements AssociationListener, Consumer<Map<String, Number>> {
  private final Message message;
  private long[] roundTrips = new long[1 << 20];
  private int count;
  private long sentAt;

  Ping(Message message) {
    this.message = message;
  }

  @Override
  public void onOpen(Association association) {
    send(association);
  }

  @Override
  public void onMessage(Association association, Message echo) {
    record(System.nanoTime() - sentAt);
    send(association);
  }

  @Override
  public synchronized void accept(Map<String, Number> sample) {
    if (count > 0) {
      Arrays.sort(roundTrips, 0, count);
      sample.put("median_nanos", roundTrips[count / 2]);
      sample.put("p99_nanos", roundTrips[(int) (count * 99L / 100)]);
      count = 0;
    }
  }

  private void send(Association association) {
    sentAt = System.nanoTime();
    association.send(message);
  }

  private synchronized void record(long nanos) {
    if (count == roundTrips.length) {
      roundTrips = Arrays.copyOf(roundTrips, 2 * count);
    }
    roundTrips[count++] = nanos;
  }
}
