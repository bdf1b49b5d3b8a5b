package io.leadline.udp.internal.socket.linux;

import com.sun.jna.Native;
import com.sun.jna.Pointer;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * Zeroed native memory for C structures. The collector frees it, so a buffer that a handler still
 * holds can never dangle; the owner must stay reachable while the kernel has the address.
 */
final class NativeMemory {
  final ByteBuffer bytes;

  /** The same memory, for the fields that are in network byte order. */
  final ByteBuffer network;

  final long address;

  NativeMemory(int size) {
    bytes = ByteBuffer.allocateDirect(size).order(ByteOrder.LITTLE_ENDIAN);
    network = bytes.duplicate().order(ByteOrder.BIG_ENDIAN);
    address = addressOf(bytes);
  }

  static long addressOf(ByteBuffer direct) {
    return Pointer.nativeValue(Native.getDirectBufferPointer(direct));
  }
}
