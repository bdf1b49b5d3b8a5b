package io.leadline.udp.internal.socket.linux;

import com.sun.jna.FunctionMapper;
import com.sun.jna.Library;
import com.sun.jna.Native;
import com.sun.jna.NativeLibrary;
import com.sun.jna.Platform;
import java.util.Locale;
import java.util.Map;

/** The libc functions, mapped directly. Pointers are longs, so that a call marshals nothing. */
final class Libc {
  private Libc() {}

  static void link() {
    // For example, epollWait stands for epoll_wait.
    FunctionMapper names =
        (library, method) -> method.getName().replaceAll("[A-Z]", "_$0").toLowerCase(Locale.ROOT);
    Native.register(
        Libc.class,
        NativeLibrary.getInstance(
            Platform.C_LIBRARY_NAME, Map.of(Library.OPTION_FUNCTION_MAPPER, names)));
  }

  /** Turns a failed call's result into its error number, negated, as the kernel returns it. */
  static int orErrno(long result) {
    // JNA saves errno for the thread after every call, before the JVM can overwrite it.
    return result < 0 ? -Native.getLastError() : (int) result;
  }

  static native int socket(int family, int type, int protocol);

  static native int bind(int fd, long address, int length);

  static native int connect(int fd, long address, int length);

  static native int listen(int fd, int backlog);

  static native int getsockname(int fd, long address, long length);

  static native int setsockopt(int fd, int level, int name, long value, int length);

  static native int getsockopt(int fd, int level, int name, long value, long length);

  static native int sendmmsg(int fd, long messages, int count, int flags);

  static native int recvmmsg(int fd, long messages, int count, int flags, long timeout);

  static native long sendmsg(int fd, long message, int flags);

  static native long recvmsg(int fd, long message, int flags);

  static native int ppoll(long fds, long count, long timeout, long signals);

  static native int epollCreate1(int flags);

  static native int epollCtl(int epoll, int operation, int fd, long event);

  static native int epollWait(int epoll, long events, int count, int timeout);

  static native int eventfd(int initial, int flags);

  static native int ioctl(int fd, long request, long argument);

  static native long read(int fd, long buffer, long length);

  static native long write(int fd, long buffer, long length);

  static native int close(int fd);

  static native String strerror(int errno);
}
