package io.leadline.benchmark.ends;

import com.sun.jna.LastErrorException;
import com.sun.jna.Native;
import com.sun.jna.Platform;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;

/** A network interface of 64-bit Linux whose IP packets this process reads and writes. */
final class Tun {
  private static final int O_RDWR_NONBLOCK = 0x802;
  private static final long TUNSETIFF = 0x400454ca;
  private static final short IFF_TUN_NO_PI = 0x1001;
  private static final int IFREQ_SIZE = 40;
  private static final int IFREQ_FLAGS = 16;
  private static final int POLLIN = 1;

  static {
    Native.register(Platform.C_LIBRARY_NAME);
  }

  private final int fd = open("/dev/net/tun", O_RDWR_NONBLOCK);
  private final byte[] buffer = new byte[2048];

  Tun(String name) {
    ByteBuffer request = ByteBuffer.allocate(IFREQ_SIZE).order(ByteOrder.nativeOrder());
    request.put(name.getBytes(StandardCharsets.US_ASCII)).putShort(IFREQ_FLAGS, IFF_TUN_NO_PI);
    ioctl(fd, TUNSETIFF, request.array());
  }

  /** Waits for a packet on either interface, for less than a second. */
  static void await(Tun one, Tun other, long nanos) {
    ppoll(new int[] {one.fd, POLLIN, other.fd, POLLIN}, 2, new long[] {0, nanos}, 0);
  }

  /** The next packet that the kernel has sent, or null. */
  byte[] poll() {
    long length = read(fd, buffer, buffer.length);
    return length <= 0 ? null : Arrays.copyOf(buffer, (int) length);
  }

  void deliver(byte[] packet) {
    write(fd, packet, packet.length);
  }

  private static native int open(String path, int flags) throws LastErrorException;

  private static native int ioctl(int fd, long request, byte[] argument) throws LastErrorException;

  private static native long read(int fd, byte[] buffer, long size);

  private static native long write(int fd, byte[] buffer, long size);

  private static native int ppoll(int[] fds, long count, long[] timeout, long signals);
}
