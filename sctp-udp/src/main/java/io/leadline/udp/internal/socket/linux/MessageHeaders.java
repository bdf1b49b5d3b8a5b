package io.leadline.udp.internal.socket.linux;

import io.leadline.sctp.internal.datagram.Route;
import java.nio.ByteBuffer;

/**
 * An array of mmsghdr (sendmmsg(2)), each with its own address, one iovec and room for control
 * messages (cmsg(3)). A control message is known by the offset of its data in {@link #memory}.
 */
final class MessageHeaders {
  static final int NONE = -1;

  // struct mmsghdr
  private static final int NAME = 0;
  private static final int NAME_LENGTH = 8;
  private static final int IOV = 16;
  private static final int IOV_COUNT = 24;
  private static final int CONTROL = 32;
  private static final int CONTROL_LENGTH = 40;
  private static final int FLAGS = 48;
  private static final int RECEIVED_LENGTH = 56;
  private static final int HEADER_SIZE = 64;

  // What each header points to.
  private static final int SLOT_IOV_BASE = 0;
  private static final int SLOT_IOV_LENGTH = 8;
  private static final int SLOT_NAME = 16;
  private static final int SLOT_CONTROL = 48;
  private static final int SLOT_SIZE = 320;

  // struct cmsghdr, counted back from its data
  private static final int CMSG_HEADER = 16;
  private static final int CMSG_LENGTH = -16;
  private static final int CMSG_LEVEL = -8;
  private static final int CMSG_TYPE = -4;

  final NativeMemory memory;
  private final ByteBuffer bytes;
  private final int slots;

  MessageHeaders(int capacity) {
    slots = capacity * HEADER_SIZE;
    memory = new NativeMemory(slots + capacity * SLOT_SIZE);
    bytes = memory.bytes;
    for (int i = 0; i < capacity; i++) {
      long slot = memory.address + slot(i);
      bytes.putLong(header(i) + NAME, slot + SLOT_NAME);
      bytes.putLong(header(i) + IOV, slot + SLOT_IOV_BASE);
      bytes.putLong(header(i) + IOV_COUNT, 1);
      bytes.putLong(header(i) + CONTROL, slot + SLOT_CONTROL);
    }
  }

  void setPayload(int message, long address, int length) {
    bytes.putLong(slot(message) + SLOT_IOV_BASE, address);
    bytes.putLong(slot(message) + SLOT_IOV_LENGTH, length);
  }

  /** Addresses a message, and leaves it without control messages. */
  void prepareToSend(int message, Route route) {
    int nameLength = Sockaddr.write(memory, slot(message) + SLOT_NAME, route);
    bytes.putInt(header(message) + NAME_LENGTH, nameLength);
    bytes.putLong(header(message) + CONTROL_LENGTH, 0);
  }

  /** Appends a control message with {@code size} bytes of data for the caller to write. */
  int addControl(int message, int level, int type, int size) {
    int used = controlLength(message);
    int data = slot(message) + SLOT_CONTROL + used + CMSG_HEADER;
    bytes.putLong(data + CMSG_LENGTH, CMSG_HEADER + size);
    bytes.putInt(data + CMSG_LEVEL, level);
    bytes.putInt(data + CMSG_TYPE, type);
    bytes.putLong(header(message) + CONTROL_LENGTH, used + CMSG_HEADER + align(size));
    return data;
  }

  /** Restores the lengths that the kernel overwrites on each receive. */
  void prepareToReceive(int message) {
    bytes.putInt(header(message) + NAME_LENGTH, Sockaddr.MAX_SIZE);
    bytes.putLong(header(message) + CONTROL_LENGTH, SLOT_SIZE - SLOT_CONTROL);
  }

  int receivedLength(int message) {
    return bytes.getInt(header(message) + RECEIVED_LENGTH);
  }

  void setReceivedLength(int message, int length) {
    bytes.putInt(header(message) + RECEIVED_LENGTH, length);
  }

  int flags(int message) {
    return bytes.getInt(header(message) + FLAGS);
  }

  void readRemote(int message, Route route) {
    Sockaddr.read(memory, slot(message) + SLOT_NAME, route);
  }

  /** Returns a message's control message of this level and type, or {@link #NONE}. */
  int findControl(int message, int level, int type) {
    int start = slot(message) + SLOT_CONTROL;
    int end = start + controlLength(message);
    for (int data = start + CMSG_HEADER;
        data <= end;
        data += align(bytes.getInt(data + CMSG_LENGTH))) {
      if (bytes.getInt(data + CMSG_LEVEL) == level && bytes.getInt(data + CMSG_TYPE) == type) {
        return data;
      }
    }
    return NONE;
  }

  /** How many bytes of data a control message has. */
  int controlSize(int control) {
    return bytes.getInt(control + CMSG_LENGTH) - CMSG_HEADER;
  }

  private int controlLength(int message) {
    return bytes.getInt(header(message) + CONTROL_LENGTH);
  }

  private static int header(int message) {
    return message * HEADER_SIZE;
  }

  private int slot(int message) {
    return slots + message * SLOT_SIZE;
  }

  private static int align(int size) {
    return (size + 7) & ~7;
  }
}
