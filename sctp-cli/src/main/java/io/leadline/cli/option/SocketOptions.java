package io.leadline.cli.option;

import io.leadline.cli.common.Transport;
import io.leadline.dtls.DtlsOptions;
import io.leadline.udp.EndpointOptions;
import io.leadline.webrtc.WebRtcOptions;
import java.net.InetAddress;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options of every command: which socket carries the packets, and who sees them. */
public final class SocketOptions {
  @Option(
      names = "--pcap",
      paramLabel = "FILE",
      description = "Write the SCTP packets, decrypted, to FILE, for Wireshark.")
  private @Nullable Path pcap;

  @Option(
      names = "--nio",
      description =
          "Use the JDK's socket instead of the batched Linux one. It sees no ICMP, and cannot"
              + " search before Java 19.")
  private boolean nio;

  @Option(names = "--no-offload", description = "Do not use UDP GSO and GRO.")
  private boolean noOffload;

  /** Binds {@code address}, or with null all addresses. */
  public Transport open(
      @Nullable InetAddress address,
      int udpPort,
      String portOption,
      boolean ip,
      boolean hopByHop,
      @Nullable DtlsOptions dtls) {
    return Transport.open(
        endpoint(address, udpPort).toBuilder().directlyInIp(ip).hopByHop(hopByHop).build(),
        portOption,
        dtls,
        pcap);
  }

  /** Binds any free port. */
  public Transport open(InetAddress address) {
    return Transport.open(endpoint(address, 0), "", null, pcap);
  }

  /** For a second endpoint in the same process, whose packets the first one captures. */
  public Transport openWithoutCapture(InetAddress address) {
    return Transport.open(endpoint(address, 0), "", null, null);
  }

  public @Nullable Path pcap() {
    return pcap;
  }

  public WebRtcOptions.Builder applyTo(WebRtcOptions.Builder options) {
    return options.nativeSocket(!nio).offload(!noOffload);
  }

  private EndpointOptions endpoint(@Nullable InetAddress address, int udpPort) {
    return EndpointOptions.builder()
        .bindAddress(address)
        .udpPort(udpPort)
        .nativeSocket(!nio)
        .offload(!noOffload)
        .build();
  }
}
