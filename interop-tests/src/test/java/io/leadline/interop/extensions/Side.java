package io.leadline.interop.extensions;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.sctp.Message;
import java.util.List;
import java.util.Set;

/** One end of an association, so that a test reads the same whichever stack sends. */
public interface Side {
  /** A message whose payload follows from its PPID, by the formula that the usrsctp peer uses. */
  static Message message(int ppid, int stream, int size) {
    byte[] payload = new byte[size];
    int state = ppid;
    for (int i = 0; i < size; i++) {
      state = state * 1664525 + 1013904223;
      payload[i] = (byte) (state >>> 24);
    }
    return Message.wrap(payload).withPpid(ppid).withStream(stream);
  }

  /** Returns once the stack has accepted these results of {@link #message}. */
  void send(List<Message> messages) throws Exception;

  /** Returns once the peer has confirmed the reset of an outgoing stream. */
  void resetStream(int stream) throws Exception;

  /** Returns once the peer has confirmed the new outgoing streams. */
  void addStreams(int count) throws Exception;

  int outboundStreams();

  int inboundStreams();

  /** Everything received so far, in order. */
  List<Event> events();

  /** The PPIDs of the messages that this side has given up. */
  Set<Integer> abandoned();

  default List<Event.Arrival> arrivals() {
    return events().stream()
        .filter(Event.Arrival.class::isInstance)
        .map(Event.Arrival.class::cast)
        .toList();
  }

  default void awaitArrivals(List<Message> messages) throws InterruptedException {
    List<Event.Arrival> expected = messages.stream().map(Event.Arrival::of).toList();
    Meeting.eventually(() -> assertThat(arrivals()).containsAll(expected));
  }
}
