package io.leadline.benchmark.ends;

import io.leadline.sctp.Association;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.Message;

/** Sends one message over and over, as fast as back-pressure allows. */
record Flood(Message message) implements AssociationListener {
  /** Begins with one message, whose acknowledgement hands the sending to the event loop. */
  void start(Association association) {
    association.send(message);
    association.flush().thenRun(() -> onWritable(association));
  }

  @Override
  public void onWritable(Association association) {
    boolean room = true;
    while (room && association.isOpen()) {
      room = association.send(message);
    }
  }

  @Override
  public void onMessage(Association association, Message reply) {
    association.abort("the receiver should be silent");
  }
}
