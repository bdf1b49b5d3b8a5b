package io.leadline.netty.channel;

import io.leadline.sctp.SctpOptions;
import io.leadline.udp.SctpEndpoint;
import io.netty.channel.ChannelOption;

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

  /** Whether to do without UDP. Off by default; see {@code EndpointOptions.directlyInIp}. */
  public static final ChannelOption<Boolean> DIRECTLY_IN_IP = named("DIRECTLY_IN_IP");

  /**
   * The settings of the associations. Netty's options for buffers, streams and the connect time-out
   * take precedence, and the local addresses are those that the channel binds.
   */
  public static final ChannelOption<SctpOptions> SCTP_OPTIONS = named("SCTP_OPTIONS");

  /**
   * An endpoint of the program's own to run on, as for DTLS, several loops or metrics. It takes the
   * place of {@link #LOCAL_UDP_PORT} and {@link #DIRECTLY_IN_IP}, and the program closes it.
   */
  public static final ChannelOption<SctpEndpoint> ENDPOINT = named("ENDPOINT");

  private LeadlineChannelOption() {}

  private static <T> ChannelOption<T> named(String name) {
    return ChannelOption.valueOf(LeadlineChannelOption.class, name);
  }
}
