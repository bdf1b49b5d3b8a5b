package io.leadline.webrtc;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import io.leadline.sctp.internal.util.Arguments;
import java.net.InetSocketAddress;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** A STUN or TURN server that is reached over UDP. Immutable. */
public final class IceServer {
  /** RFC 7064 and RFC 7065. */
  private static final Pattern URL =
      Pattern.compile(
          "(?i)(stun|turn):(?:\\[([\\p{XDigit}:.]+)]|([\\w.-]{1,253}))(?::(\\d{1,5}))?(?:\\?transport=udp)?");

  private static final int DEFAULT_PORT = 3478;

  /** RFC 8489, section 14.3. */
  private static final int MAX_USERNAME = 508;

  private final String url;
  private final boolean turn;
  private final InetSocketAddress address;
  private final String username;
  private final String password;
  private final boolean dontFragment;

  private IceServer(
      String url, boolean turn, String username, String password, boolean dontFragment) {
    Matcher parts = URL.matcher(url);
    if (!parts.matches()) {
      throw new IllegalArgumentException(
          "url must be stun:HOST[:PORT] or turn:HOST[:PORT], without credentials; TCP and TLS are not supported");
    } else if (parts.group(1).equalsIgnoreCase("turn") != turn) {
      throw new IllegalArgumentException(
          turn ? "url must begin with turn:" : "A turn: url needs a username and a password");
    }
    int port = parts.group(4) == null ? DEFAULT_PORT : Integer.parseInt(parts.group(4));
    this.url = url;
    this.turn = turn;
    this.address =
        InetSocketAddress.createUnresolved(
            parts.group(parts.group(2) == null ? 3 : 2),
            Arguments.range("the port of url", port, 1, 65_535));
    this.username = username;
    this.password = password;
    this.dontFragment = dontFragment;
  }

  /** A server such as {@code stun:stun.example.org:3478}, which tells the address outside a NAT. */
  public static IceServer stun(String url) {
    return new IceServer(url, false, "", "", false);
  }

  /** A server such as {@code turn:turn.example.org}, which relays, and serves for STUN as well. */
  public static IceServer turn(String url, String username, String password) {
    Arguments.range("the size of username", username.getBytes(UTF_8).length, 1, MAX_USERNAME);
    return new IceServer(url, true, username, requireNonNull(password, "password"), false);
  }

  /**
   * The same TURN server, asked to forbid fragmentation of what it relays. Only then is the path
   * MTU searched for through its relay.
   *
   * <p>It is not the default, since coturn 4.6 ends an allocation, and with it the session, when
   * its kernel refuses a datagram as too large. That happens where the way on to the peer is
   * narrower than the way to the server, and ICMP or the server's interface says so.
   *
   * @throws IllegalStateException if this is a STUN server
   */
  public IceServer withDontFragment() {
    if (!turn) {
      throw new IllegalStateException("Only a TURN server relays, but this is " + url);
    }
    return new IceServer(url, true, username, password, true);
  }

  /** See {@link #withDontFragment}. */
  public boolean dontFragment() {
    return dontFragment;
  }

  public boolean isTurn() {
    return turn;
  }

  /** The host and port, unresolved. */
  public InetSocketAddress address() {
    return address;
  }

  /** Empty for a STUN server. */
  public String username() {
    return username;
  }

  /** Empty for a STUN server. */
  public String password() {
    return password;
  }

  /** The URL, which holds no credentials. */
  @Override
  public String toString() {
    return url;
  }
}
