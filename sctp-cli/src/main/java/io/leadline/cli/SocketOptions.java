package io.leadline.cli;

import io.leadline.dtls.DtlsOptions;
import io.leadline.udp.EndpointOptions;
import io.leadline.webrtc.WebRtcOptions;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The options of every command: which socket carries the packets, and who sees them. */
final class SocketOptions {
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
  Transport open(
      @Nullable InetAddress address, int udpPort, boolean hopByHop, @Nullable DtlsOptions dtls) {
    return Transport.open(
        endpoint(address, udpPort).toBuilder().hopByHop(hopByHop).build(), dtls, pcap);
  }

  /** For a second endpoint in the same process, whose packets the first one captures. */
  Transport openWithoutCapture(InetAddress address) {
    return Transport.open(endpoint(address, 0), null, null);
  }

  LoopbackSender openLoopbackSender(InetSocketAddress relay) throws IOException {
    return new LoopbackSender(relay, pcap);
  }

  EchoService openEchoService(WebRtcOptions.Builder options, Console console, boolean verbose) {
    return new EchoService(options.nativeSocket(!nio).offload(!noOffload), pcap, console, verbose);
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
