package io.leadline.benchmark.ends;

import com.amazon.corretto.crypto.provider.AmazonCorrettoCryptoProvider;
import io.leadline.dtls.Dtls;
import io.leadline.dtls.DtlsOptions;
import io.leadline.dtls.DtlsRole;
import io.leadline.dtls.Fingerprint;
import io.leadline.dtls.Identity;
import io.leadline.sctp.AssociationListener;
import io.leadline.sctp.SctpOptions;
import io.leadline.udp.EndpointOptions;
import io.leadline.udp.SctpEndpoint;
import io.leadline.webrtc.ChannelMessage;
import io.leadline.webrtc.DataChannel;
import io.leadline.webrtc.DataChannelAdapter;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.DataChannelSession;
import io.leadline.webrtc.SdpException;
import io.leadline.webrtc.WebRtcEndpoint;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcServer;
import io.leadline.webrtc.WebRtcSession;
import java.io.IOException;
import java.net.InetAddress;
import java.util.List;

/**
 * One end of a Leadline data channel, with default settings. Arguments: {@code meter|flood SIZE
 * KIND}. With {@code webrtc} or {@code corretto}, which names that cipher provider, a full endpoint
 * sends to a server, and the first line of input is the peer's SDP in Base64. With {@code dtls12}
 * they are DTLS endpoints, and that line is the peer's fingerprint.
 */
public final class ChannelEnd implements DataChannelListener {
  private final Meter meter = new Meter();
  private final ChannelMessage message;
  private final boolean sends;

  private ChannelEnd(boolean sends, int size) {
    this.sends = sends;
    this.message = ChannelMessage.wrap(new byte[size]);
  }

  public static void main(String[] args) throws IOException, SdpException {
    ChannelEnd end = new ChannelEnd(args[0].equals("flood"), Integer.parseInt(args[1]));
    Sampler sampler = new Sampler();
    Meter.report(sampler, List.of(end.meter));
    WebRtcOptions.Builder options =
        WebRtcOptions.builder().bindAddress(InetAddress.getLoopbackAddress());
    switch (args[2]) {
      case "dtls12" -> end.openEndpoint(sampler);
      case "corretto" ->
          end.openSession(
              sampler, options.cipherProvider(AmazonCorrettoCryptoProvider.INSTANCE).build());
      default -> end.openSession(sampler, options.build());
    }
    sampler.serve();
  }

  private void openSession(Sampler sampler, WebRtcOptions options)
      throws IOException, SdpException {
    if (sends) {
      WebRtcSession session = WebRtcEndpoint.open(options).offer(this);
      Sampler.printSdp(session.gathered().join());
      session.acceptAnswer(sampler.readSdp());
    } else {
      Sampler.printSdp(WebRtcServer.open(options).answer(sampler.readSdp(), this).answer());
    }
  }

  private void openEndpoint(Sampler sampler) throws IOException {
    Identity identity = Identity.generate();
    if (sends) {
      System.out.println("fingerprint " + identity.fingerprint());
    }
    DtlsOptions dtls =
        DtlsOptions.builder()
            .identity(identity)
            .dtls13(false)
            .peerFingerprints(Fingerprint.parse(sampler.readLine()))
            .build();
    // The scheduler that a WebRTC server uses, for the channels' priorities.
    SctpOptions options =
        SctpOptions.builder().scheduler(SctpOptions.Scheduler.WEIGHTED_FAIR).build();
    AssociationListener adapter =
        DataChannelAdapter.of(sends ? DtlsRole.CLIENT : DtlsRole.SERVER, 0, this);
    SctpEndpoint endpoint =
        Dtls.openEndpoint(
            dtls, EndpointOptions.builder().udpPort(sends ? 0 : Ports.SERVER).build());
    Counters.report(sampler, endpoint);
    if (sends) {
      Counters.report(
          sampler,
          List.of(
              endpoint
                  .connect(Ports.onLoopback(Ports.SERVER), Ports.SCTP, options, adapter)
                  .join()));
    } else {
      endpoint.listen(Ports.SCTP, options, () -> adapter);
      System.out.println("fingerprint " + identity.fingerprint());
    }
  }

  @Override
  public void onOpen(DataChannelSession session) {
    if (sends) {
      System.out.println("connected");
      onBufferedAmountLow(session.openChannel("benchmark"));
    }
  }

  @Override
  public void onBufferedAmountLow(DataChannel channel) {
    boolean room = true;
    while (room && channel.isOpen()) {
      room = channel.send(message);
    }
  }

  @Override
  public void onMessage(DataChannel channel, ChannelMessage received) {
    meter.add(received.size());
  }
}
