package io.leadline.interop.bench.ends;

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
import java.io.IOException;
import java.util.List;

/**
 * One end of a Leadline data channel over DTLS, with default settings. Arguments: {@code
 * meter|flood PORT SIZE 1.2|1.3}. The first line of input is the peer's fingerprint.
 */
public final class ChannelEnd implements DataChannelListener {
  private final Meter meter = new Meter();
  private final ChannelMessage message;
  private final boolean sends;

  private ChannelEnd(boolean sends, int size) {
    this.sends = sends;
    this.message = ChannelMessage.wrap(new byte[size]);
  }

  public static void main(String[] args) throws IOException {
    ChannelEnd end = new ChannelEnd(args[0].equals("flood"), Integer.parseInt(args[2]));
    int port = Integer.parseInt(args[1]);
    Sampler sampler = new Sampler();
    Meter.report(sampler, List.of(end.meter));
    Identity identity = Identity.generate();
    if (end.sends) {
      System.out.println("fingerprint " + identity.fingerprint());
    }
    DtlsOptions dtls =
        DtlsOptions.builder()
            .identity(identity)
            .peerFingerprints(Fingerprint.parse(sampler.readLine()))
            .build();

    // The scheduler that a WebRTC server uses, for the channels' priorities.
    SctpOptions options =
        SctpOptions.builder().scheduler(SctpOptions.Scheduler.WEIGHTED_FAIR).build();
    AssociationListener adapter =
        DataChannelAdapter.of(end.sends ? DtlsRole.CLIENT : DtlsRole.SERVER, 0, end);
    if (args[3].equals("1.3")) {
      SessionSocket.open(end.sends, dtls, options, adapter);
    } else {
      SctpEndpoint endpoint =
          Dtls.openEndpoint(dtls, EndpointOptions.builder().udpPort(end.sends ? 0 : port).build());
      Counters.report(sampler, endpoint);
      if (end.sends) {
        Counters.report(
            sampler,
            List.of(endpoint.connect(Ports.onLoopback(port), Ports.SCTP, options, adapter).join()));
      } else {
        endpoint.listen(Ports.SCTP, options, () -> adapter);
      }
    }
    if (!end.sends) {
      System.out.println("fingerprint " + identity.fingerprint());
    }
    sampler.serve();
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
