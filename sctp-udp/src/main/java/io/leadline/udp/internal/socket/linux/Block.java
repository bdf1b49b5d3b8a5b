package io.leadline.udp.internal.socket.linux;

import com.sun.jna.Native;
import com.sun.jna.Pointer;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/**
 * Zeroed native memory for C structures. The collector frees it, so a buffer that a handler still
 * holds can never dangle; the owner must stay reachable while the kernel has the address.
 */
final class Block {
  final ByteBuffer bytes;
  final long address;

  Block(int size) {
    bytes = ByteBuffer.allocateDirect(size).order(ByteOrder.LITTLE_ENDIAN);
    address = addressOf(bytes);
  }

  static long addressOf(ByteBuffer direct) {
    return Pointer.nativeValue(Native.getDirectBufferPointer(direct));
  }

  int networkShort(int at) {
    return Short.toUnsignedInt(Short.reverseBytes(bytes.getShort(at)));
  }

  int networkInt(int at) {
    return Integer.reverseBytes(bytes.getInt(at));
  }

  long networkLong(int at) {
    return Long.reverseBytes(bytes.getLong(at));
  }

  void putNetworkShort(int at, int value) {
    bytes.putShort(at, Short.reverseBytes((short) value));
  }

  void putNetworkInt(int at, int value) {
    bytes.putInt(at, Integer.reverseBytes(value));
  }

  void putNetworkLong(int at, long value) {
    bytes.putLong(at, Long.reverseBytes(value));
  }
}
