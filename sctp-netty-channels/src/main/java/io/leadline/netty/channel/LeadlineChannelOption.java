package io.leadline.netty.channel;

import io.leadline.sctp.SctpOptions;
import io.leadline.udp.SctpEndpoint;
import io.netty.channel.ChannelOption;
import java.net.InetAddress;
import java.util.List;

/**
 * The options that {@link LeadlineSctpChannel} and {@link LeadlineSctpServerChannel} have beyond
 * Netty's. Set them before binding or connecting. A child channel has those of its server.
 */
public final class LeadlineChannelOption {
  /**
   * The local UDP port, or 0 for an ephemeral one. By default 9899 for a server, 0 for a client.
   */
  public static final ChannelOption<Integer> LOCAL_UDP_PORT = named("LOCAL_UDP_PORT");

  /** The UDP port that a client sends to: 9899 by default. */
  public static final ChannelOption<Integer> REMOTE_UDP_PORT = named("REMOTE_UDP_PORT");

  /** More addresses of the peer, which a client tries in turn after the one given to connect. */
  public static final ChannelOption<List<InetAddress>> OTHER_REMOTE_ADDRESSES =
      named("OTHER_REMOTE_ADDRESSES");

  /** Off by default; see {@code EndpointOptions.refuseUnheldPorts}. */
  public static final ChannelOption<Boolean> REFUSE_UNHELD_PORTS = named("REFUSE_UNHELD_PORTS");

  /** Whether to do without UDP. Off by default; see {@code EndpointOptions.directlyInIp}. */
  public static final ChannelOption<Boolean> DIRECTLY_IN_IP = named("DIRECTLY_IN_IP");

  /**
   * The settings of the associations. Netty's options for buffers, streams and the connect time-out
   * take precedence, and the local addresses are those that the channel binds.
   */
  public static final ChannelOption<SctpOptions> SCTP_OPTIONS = named("SCTP_OPTIONS");

  /**
   * An endpoint of the program's own to run on, as for DTLS, several loops or metrics. It takes the
   * place of {@link #LOCAL_UDP_PORT}, {@link #DIRECTLY_IN_IP} and {@link #REFUSE_UNHELD_PORTS}, and
   * the program closes it.
   */
  public static final ChannelOption<SctpEndpoint> ENDPOINT = named("ENDPOINT");

  private LeadlineChannelOption() {}

  private static <T> ChannelOption<T> named(String name) {
    return ChannelOption.valueOf(LeadlineChannelOption.class, name);
  }
}
