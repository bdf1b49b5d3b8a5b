package io.leadline.udp.internal.socket.linux;

import java.lang.ref.Reference;
import java.util.List;

/** A classic BPF program (socket(7)), which steers or filters what a socket receives. */
final class BpfProgram {
  private static final int LOAD_WORD = 0x20;
  private static final int LOAD_WORD_AFTER_X = 0x40;
  private static final int LOAD_HALF_AFTER_X = 0x48;
  private static final int SET_X = 0x01;
  private static final int SET_X_TO_IPV4_HEADER_LENGTH = 0xB1;
  private static final int JUMP_IF_EQUAL = 0x15;
  private static final int JUMP_IF_ABOVE = 0x25;
  private static final int JUMP_IF_AT_LEAST = 0x35;
  private static final int MODULO = 0x94;
  private static final int RETURN_RESULT = 0x16;
  private static final int RETURN_CONSTANT = 0x06;

  // What a filter returns is the number of bytes to keep.
  private static final int DROP = 0;
  private static final int KEEP = Integer.MAX_VALUE;

  // The SCTP common header (RFC 9260 3.1).
  private static final int SOURCE_PORT = 0;
  private static final int DESTINATION_PORT = 2;
  private static final int TAG = 4;

  /** struct sock_fprog. The instructions follow it. */
  private static final int HEADER = 16;

  /** The longest jump is 255 instructions, and each range takes two. */
  static final int MAX_RANGES = 64;

  /** The ports from {@code first} to {@code last}, both included. */
  record PortRange(int first, int last) {}

  private final NativeMemory memory;

  /** Makes an empty program that has room for the longest. */
  BpfProgram() {
    memory = new NativeMemory(HEADER + (2 * MAX_RANGES + 16) * Long.BYTES);
    memory.bytes.position(HEADER);
  }

  /** Picks one of the sockets that share a UDP port, by the 32 bits at {@code offset}. */
  BpfProgram steerByRemainder(int offset, int sockets) {
    memory.bytes.position(HEADER);
    put(LOAD_WORD, offset);
    jump(JUMP_IF_EQUAL, 0, 2, 0);
    put(MODULO, sockets);
    put(RETURN_RESULT, 0);
    put(RETURN_CONSTANT, sockets); // No such socket, so the kernel hashes the addresses.
    return this;
  }

  BpfProgram dropAll() {
    memory.bytes.position(HEADER);
    put(RETURN_CONSTANT, DROP);
    return this;
  }

  /**
   * Keeps the SCTP packets to these ports, which are in ascending order, and with {@code everyInit}
   * all that have no tag. Every raw socket is offered every packet, so of several {@code sockets}
   * each keeps only those whose tag, or without one whose source port, leaves its {@code index} as
   * the remainder.
   */
  BpfProgram keepPorts(
      boolean ipv4, List<PortRange> ranges, boolean everyInit, int index, int sockets) {
    memory.bytes.position(HEADER);
    // An IPv4 raw socket sees the IP header, and an IPv6 one does not.
    put(ipv4 ? SET_X_TO_IPV4_HEADER_LENGTH : SET_X, 0);
    if (everyInit) {
      put(LOAD_WORD_AFTER_X, TAG);
      jump(JUMP_IF_EQUAL, 0, 2 * ranges.size() + 2, 0);
    }
    put(LOAD_HALF_AFTER_X, DESTINATION_PORT);
    for (int i = 0; i < ranges.size(); i++) {
      int toDrop = 2 * (ranges.size() - 1 - i);
      jump(JUMP_IF_AT_LEAST, ranges.get(i).first(), 0, toDrop + 1);
      jump(JUMP_IF_ABOVE, ranges.get(i).last(), 0, toDrop + 1);
    }
    put(RETURN_CONSTANT, DROP);
    if (sockets > 1) {
      put(LOAD_WORD_AFTER_X, TAG);
      jump(JUMP_IF_EQUAL, 0, 0, 1);
      put(LOAD_HALF_AFTER_X, SOURCE_PORT);
      put(MODULO, sockets);
      jump(JUMP_IF_EQUAL, index, 1, 0);
      put(RETURN_CONSTANT, DROP);
    }
    put(RETURN_CONSTANT, KEEP);
    return this;
  }

  /** Sets it as a socket option, and returns 0 or a negated error number. */
  int attach(int fd, int option) {
    int instructions = (memory.bytes.position() - HEADER) / Long.BYTES;
    memory.bytes.putLong(0, instructions).putLong(Long.BYTES, memory.address + HEADER);
    try {
      return Libc.orErrno(Libc.setsockopt(fd, Abi.SOL_SOCKET, option, memory.address, HEADER));
    } finally {
      Reference.reachabilityFence(memory);
    }
  }

  private void put(int code, int constant) {
    jump(code, constant, 0, 0);
  }

  /** struct sock_filter */
  private void jump(int code, int constant, int skipIfTrue, int skipIfFalse) {
    memory.bytes.putShort((short) code).put((byte) skipIfTrue).put((byte) skipIfFalse);
    memory.bytes.putInt(constant);
  }
}
