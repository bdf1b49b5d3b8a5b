package io.leadline.benchmark.ends;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.Message;

/** Sends a message each time the last one returns, and gauges the round trips. */
final class Ping implements AssociationListener {
  final Delays roundTrips = new Delays("");
  private final Message message;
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
    roundTrips.add(System.nanoTime() - sentAt);
    send(association);
  }

  private void send(Association association) {
    sentAt = System.nanoTime();
    association.send(message);
  }
}
