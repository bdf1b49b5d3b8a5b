package io.leadline.benchmark.ends;

import dev.onvoid.webrtc.CreateSessionDescriptionObserver;
import dev.onvoid.webrtc.PeerConnectionFactory;
import dev.onvoid.webrtc.PeerConnectionObserver;
import dev.onvoid.webrtc.RTCAnswerOptions;
import dev.onvoid.webrtc.RTCConfiguration;
import dev.onvoid.webrtc.RTCDataChannel;
import dev.onvoid.webrtc.RTCDataChannelBuffer;
import dev.onvoid.webrtc.RTCDataChannelInit;
import dev.onvoid.webrtc.RTCDataChannelObserver;
import dev.onvoid.webrtc.RTCDataChannelState;
import dev.onvoid.webrtc.RTCIceCandidate;
import dev.onvoid.webrtc.RTCIceGatheringState;
import dev.onvoid.webrtc.RTCOfferOptions;
import dev.onvoid.webrtc.RTCPeerConnection;
import dev.onvoid.webrtc.RTCSdpType;
import dev.onvoid.webrtc.RTCSessionDescription;
import dev.onvoid.webrtc.SetSessionDescriptionObserver;
import dev.onvoid.webrtc.media.audio.HeadlessAudioDeviceModule;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Semaphore;

/**
 * One end of a data channel of webrtc-java, with no ICE server. Arguments: {@code meter|flood
 * SIZE}. The first line of input is the peer's SDP in Base64.
 */
public final class WebRtcJavaEnd implements PeerConnectionObserver, RTCDataChannelObserver {
  private static final int HIGH_MARK = 1 << 20;

  private final Meter meter = new Meter();
  private final CompletableFuture<Void> gathered = new CompletableFuture<>();
  private final Semaphore changes = new Semaphore(0);

  private WebRtcJavaEnd() {}

  public static void main(String[] args) throws IOException {
    WebRtcJavaEnd end = new WebRtcJavaEnd();
    Sampler sampler = new Sampler();
    Meter.report(sampler, List.of(end.meter));
    RTCPeerConnection connection =
        new PeerConnectionFactory(new HeadlessAudioDeviceModule())
            .createPeerConnection(new RTCConfiguration(), end);
    Step described = new Step();
    if (args[0].equals("flood")) {
      RTCDataChannel channel = connection.createDataChannel("benchmark", new RTCDataChannelInit());
      channel.registerObserver(end);
      connection.createOffer(new RTCOfferOptions(), described);
      end.publish(connection, described);
      accept(connection, RTCSdpType.ANSWER, sampler.readSdp());
      new Thread(() -> end.flood(channel, Integer.parseInt(args[1]))).start();
    } else {
      accept(connection, RTCSdpType.OFFER, sampler.readSdp());
      connection.createAnswer(new RTCAnswerOptions(), described);
      end.publish(connection, described);
    }
    sampler.serve();
  }

  private static void accept(RTCPeerConnection connection, RTCSdpType type, String sdp) {
    Step step = new Step();
    connection.setRemoteDescription(new RTCSessionDescription(type, sdp), step);
    step.done.join();
  }

  private void publish(RTCPeerConnection connection, Step described) {
    Step step = new Step();
    connection.setLocalDescription(described.done.join(), step);
    step.done.join();
    gathered.join();
    Sampler.printSdp(connection.getLocalDescription().sdp);
  }

  /**
   * Each call waits for the library's own thread, so the buffer is asked about only once a batch.
   */
  private void flood(RTCDataChannel channel, int size) {
    RTCDataChannelBuffer message = new RTCDataChannelBuffer(ByteBuffer.allocateDirect(size), true);
    while (channel.getState() != RTCDataChannelState.OPEN) {
      changes.acquireUninterruptibly();
    }
    System.out.println("connected");
    try {
      while (true) {
        for (long room = HIGH_MARK - channel.getBufferedAmount(); room > 0; room -= size) {
          channel.send(message);
        }
        Thread.sleep(2);
      }
    } catch (Exception e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public void onIceCandidate(RTCIceCandidate candidate) {
    // The description has them all.
  }

  @Override
  public void onIceGatheringChange(RTCIceGatheringState state) {
    if (state == RTCIceGatheringState.COMPLETE) {
      gathered.complete(null);
    }
  }

  @Override
  public void onDataChannel(RTCDataChannel channel) {
    channel.registerObserver(this);
  }

  @Override
  public void onStateChange() {
    changes.release();
  }

  @Override
  public void onBufferedAmountChange(long sent) {
    // The sender polls, which is cheaper than a wake-up for every message.
  }

  @Override
  public void onMessage(RTCDataChannelBuffer buffer) {
    meter.add(buffer.data.remaining());
  }

  /** One asynchronous step of the negotiation. */
  private static final class Step
      implements CreateSessionDescriptionObserver, SetSessionDescriptionObserver {
    final CompletableFuture<RTCSessionDescription> done = new CompletableFuture<>();

    @Override
    public void onSuccess(RTCSessionDescription description) {
      done.complete(description);
    }

    @Override
    public void onSuccess() {
      done.complete(null);
    }

    @Override
    public void onFailure(String error) {
      done.completeExceptionally(new IllegalStateException(error));
    }
  }
}
