package io.leadline.udp.internal.jdk;

import com.sun.nio.sctp.Association;
import com.sun.nio.sctp.MessageInfo;
import io.leadline.sctp.Message;
import io.leadline.sctp.internal.util.Arguments;
import java.net.SocketAddress;

/** Describes a received message. The JDK's own class can only be made for an outgoing one. */
final class ReceivedInfo extends MessageInfo {
  private final JdkAssociation association;
  private final int bytes;
  private boolean complete = true;
  private boolean unordered;
  private int ppid;
  private int stream;
  private long timeToLive;

  ReceivedInfo(JdkAssociation association, Message message, int bytes) {
    this.association = association;
    this.bytes = bytes;
    unordered = message.isUnordered();
    ppid = message.ppid();
    stream = message.stream();
  }

  @Override
  public SocketAddress address() {
    return association.peer;
  }

  @Override
  public Association association() {
    return association;
  }

  @Override
  public int bytes() {
    return bytes;
  }

  @Override
  public boolean isComplete() {
    return complete;
  }

  @Override
  public MessageInfo complete(boolean value) {
    complete = value;
    return this;
  }

  @Override
  public boolean isUnordered() {
    return unordered;
  }

  @Override
  public MessageInfo unordered(boolean value) {
    unordered = value;
    return this;
  }

  @Override
  public int payloadProtocolID() {
    return ppid;
  }

  @Override
  public MessageInfo payloadProtocolID(int value) {
    ppid = value;
    return this;
  }

  @Override
  public int streamNumber() {
    return stream;
  }

  @Override
  public MessageInfo streamNumber(int value) {
    stream = Arguments.range("streamNumber", value, 0, 65_536);
    return this;
  }

  @Override
  public long timeToLive() {
    return timeToLive;
  }

  @Override
  public MessageInfo timeToLive(long value) {
    timeToLive = value;
    return this;
  }

  @Override
  public String toString() {
    return (bytes + " bytes on stream " + stream + " of " + association + ", PPID " + ppid)
        + (unordered ? ", unordered" : "")
        + (complete ? "" : ", incomplete");
  }
}
