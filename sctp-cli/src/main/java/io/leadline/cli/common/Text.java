package io.leadline.cli.common;

import com.google.errorprone.annotations.FormatMethod;
import io.leadline.sctp.CloseReason;
import io.netty.util.NetUtil;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.Locale;

/** How numbers, addresses and endings read, whatever the locale. */
public final class Text {
  private Text() {}

  @FormatMethod
  public static String format(String format, Object... values) {
    return String.format(Locale.ROOT, format, values);
  }

  public static String count(long count, String noun) {
    return format("%,d %s%s", count, noun, count == 1 ? "" : "s");
  }

  /** In decimal units, as network rates are. */
  public static String bytes(double bytes) {
    if (bytes < 1e3) {
      return format("%.0f B", bytes);
    }
    if (bytes < 1e6) {
      return format("%.1f kB", bytes / 1e3);
    }
    return bytes < 1e9 ? format("%.1f MB", bytes / 1e6) : format("%.2f GB", bytes / 1e9);
  }

  public static String duration(Duration duration) {
    double millis = duration.toNanos() / 1e6;
    return millis < 1000 ? format("%.1f ms", millis) : format("%.2f s", millis / 1000);
  }

  /** Directly in IP an address has no port. */
  public static String address(InetSocketAddress address) {
    String host = NetUtil.toAddressString(address.getAddress());
    return address.getPort() == 0
        ? host
        : (host.contains(":") ? "[" + host + "]" : host) + ":" + address.getPort();
  }

  /** Only the port, if the address stands for all. */
  public static String bound(InetSocketAddress local) {
    return local.getAddress().isAnyLocalAddress() ? "port " + local.getPort() : address(local);
  }

  /** A constant as the user types it. */
  public static String keyword(Enum<?> constant) {
    return constant.name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  public static String ending(CloseReason reason) {
    int lost = reason.undeliveredMessages();
    return reason.message() + (lost == 0 ? "" : "; " + count(lost, "message") + " unacknowledged");
  }
}
