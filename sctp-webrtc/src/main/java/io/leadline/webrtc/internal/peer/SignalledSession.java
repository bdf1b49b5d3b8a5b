package io.leadline.webrtc.internal.peer;

import static java.util.Objects.requireNonNull;

import io.leadline.dtls.DtlsRole;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.SctpException;
import io.leadline.sctp.internal.util.GuardedFuture;
import io.leadline.webrtc.DataChannelListener;
import io.leadline.webrtc.IceCandidate;
import io.leadline.webrtc.SdpException;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.WebRtcSession;
import io.leadline.webrtc.internal.channel.SessionHandle;
import io.leadline.webrtc.internal.channel.SessionParameters;
import io.leadline.webrtc.internal.sdp.DescriptionReader;
import io.leadline.webrtc.internal.sdp.RemoteDescription;
import java.net.InetSocketAddress;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The user's side of a session that offers and answers describe. */
final class SignalledSession extends SessionHandle implements WebRtcSession {
  final OfferAnswer negotiation;
  final CompletableFuture<Void> opened = new CompletableFuture<>();

  /** Where the checks came from, if it has ended without opening. */
  volatile @Nullable InetSocketAddress checkedFrom;

  private final WebRtcOptions options;

  /**
   * Until the first answer it assumes the role that nearly every answerer leaves to the offerer.
   */
  SignalledSession(
      SessionTable table, OfferAnswer negotiation, DataChannelListener listener, Runnable wake) {
    super(
        parameters(table.options, DtlsRole.SERVER, DescriptionReader.DEFAULT_MAX_MESSAGE_SIZE),
        listener,
        table.counters,
        wake);
    options = table.options;
    this.negotiation = negotiation;
  }

  @Override
  public String offer() {
    return negotiation.offer();
  }

  @Override
  public String answer() {
    return negotiation.answer();
  }

  @Override
  public String answer(String offer) throws SdpException {
    return answer(DescriptionReader.read(requireNonNull(offer, "offer")));
  }

  String answer(RemoteDescription offer) throws SdpException {
    String answer = negotiation.answer(offer);
    onAgreed(offer);
    return answer;
  }

  @Override
  public void acceptAnswer(String answer) throws SdpException {
    RemoteDescription remote = DescriptionReader.read(requireNonNull(answer, "answer"));
    negotiation.acceptAnswer(remote);
    onAgreed(remote);
  }

  void admit(Admissions.Terms terms) {
    negotiation.admit(terms);
    settle(parameters(options, dtlsRole(), options.maxMessageSize()));
  }

  private void onAgreed(RemoteDescription remote) {
    settle(parameters(options, dtlsRole(), RemoteDescription.sendLimit(remote.maxMessageSize())));
  }

  private static SessionParameters parameters(WebRtcOptions options, DtlsRole role, int sendLimit) {
    return new SessionParameters(role, options.maxMessageSize(), sendLimit, options.maxChannels());
  }

  @Override
  public String renegotiate() {
    return negotiation.makeOffer(false);
  }

  @Override
  public String restartIce() {
    return negotiation.makeOffer(true);
  }

  @Override
  public void addCandidate(String candidate) throws SdpException {
    negotiation.addCandidate(requireNonNull(candidate, "candidate"));
  }

  @Override
  public void trickleCandidates(Consumer<IceCandidate> candidates) {
    negotiation.trickleTo(requireNonNull(candidates, "candidates"));
  }

  @Override
  public void trickle(Consumer<String> candidates) {
    requireNonNull(candidates, "candidates");
    trickleCandidates(each -> candidates.accept(each.candidate()));
  }

  @Override
  public CompletableFuture<String> gathered() {
    return GuardedFuture.copyOf(negotiation.gathered());
  }

  /** On the loop, after the last event. */
  void onEnded(CloseReason reason) {
    negotiation.onEnded(reason);
    if (!opened.isDone()) {
      opened.completeExceptionally(new SctpException(reason));
    }
  }

  @Override
  public CompletableFuture<Void> opened() {
    return GuardedFuture.copyOf(opened);
  }

  @Override
  public Optional<InetSocketAddress> remoteAddress() {
    return super.remoteAddress().or(() -> Optional.ofNullable(checkedFrom));
  }

  @Override
  public DtlsRole dtlsRole() {
    AssociationParameters association = negotiation.association();
    if (association == null) {
      throw new IllegalStateException("The offer has yet to be answered");
    }
    return association.role();
  }

  @Override
  public String toString() {
    return "WebRTC " + super.toString();
  }
}
