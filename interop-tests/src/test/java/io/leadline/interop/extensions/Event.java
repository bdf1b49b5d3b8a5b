package io.leadline.interop.extensions;

import io.leadline.interop.rig.Usrsctp;
import io.leadline.sctp.Message;

/** What a receiver tells its application, in a form that both stacks can report. */
public sealed interface Event {
  /** A whole message. */
  record Arrival(int ppid, int stream, int size, boolean unordered, String hash) implements Event {
    public static Arrival of(Message message) {
      return new Arrival(
          message.ppid(),
          message.stream(),
          message.size(),
          message.isUnordered(),
          Usrsctp.hash(message.bytes()));
    }
  }

  /** The sender has reset a stream. */
  record Reset(int stream) implements Event {}
}
