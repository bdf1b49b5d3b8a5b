package io.leadline.udp.internal.socket.nio;

import java.io.IOException;
import java.net.SocketOption;
import java.nio.channels.DatagramChannel;
import jdk.net.ExtendedSocketOptions;
import org.jspecify.annotations.Nullable;

/** {@code IP_DONTFRAGMENT}, which the JDK has had since 19. */
final class DontFragment {
  /**
   * Whether the option on an IPv6 socket also covers IPv4 peers, which its Javadoc leaves to the
   * system. On Linux the JDK sets both families' options; on macOS and Windows, only IPv6's.
   */
  static final boolean COVERS_BOTH_FAMILIES = "Linux".equals(System.getProperty("os.name"));

  private static final @Nullable SocketOption<Boolean> OPTION = find();

  static final boolean EXISTS = OPTION != null;

  private DontFragment() {}

  /** Returns whether the option now has that value. A sandbox may accept it and do nothing. */
  static boolean set(DatagramChannel channel, boolean on) {
    if (OPTION == null) {
      return false;
    }
    try {
      return channel.setOption(OPTION, on).getOption(OPTION) == on;
    } catch (IOException | UnsupportedOperationException e) {
      return false;
    }
  }

  @SuppressWarnings("unchecked") // The field is declared with this type.
  private static @Nullable SocketOption<Boolean> find() {
    try {
      return (SocketOption<Boolean>)
          ExtendedSocketOptions.class.getField("IP_DONTFRAGMENT").get(null);
    } catch (ReflectiveOperationException | NoClassDefFoundError e) {
      return null;
    }
  }
}
