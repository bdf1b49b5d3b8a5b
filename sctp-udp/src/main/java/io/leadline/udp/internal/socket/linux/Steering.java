package io.leadline.udp.internal.socket.linux;

import java.lang.ref.Reference;
import java.nio.ByteBuffer;

/** The classic BPF program that picks one of the sockets that share a port (socket(7)). */
final class Steering {
  private static final int LOAD_WORD = 0x20;
  private static final int JUMP_IF_EQUAL = 0x15;
  private static final int MODULO = 0x94;
  private static final int RETURN_RESULT = 0x16;
  private static final int RETURN_CONSTANT = 0x06;

  /** struct sock_fprog. The instructions follow it. */
  private static final int HEADER = 16;

  private static final int INSTRUCTIONS = 5;

  private Steering() {}

  /** A kernel that refuses the program goes on choosing by address. */
  static void attach(int fd, int offset, int sockets) {
    Block block = new Block(HEADER + INSTRUCTIONS * Long.BYTES);
    ByteBuffer out = block.bytes.putLong(INSTRUCTIONS).putLong(block.address + HEADER);
    put(out, LOAD_WORD, 0, offset);
    put(out, JUMP_IF_EQUAL, 2, 0);
    put(out, MODULO, 0, sockets);
    put(out, RETURN_RESULT, 0, 0);
    put(out, RETURN_CONSTANT, 0, sockets); // No such socket, so the kernel hashes the addresses.
    try {
      Libc.setsockopt(fd, Abi.SOL_SOCKET, Abi.SO_ATTACH_REUSEPORT_CBPF, block.address, HEADER);
    } finally {
      Reference.reachabilityFence(block);
    }
  }

  /** struct sock_filter */
  private static void put(ByteBuffer out, int code, int skipIfTrue, int constant) {
    out.putShort((short) code).put((byte) skipIfTrue).put((byte) 0).putInt(constant);
  }
}
