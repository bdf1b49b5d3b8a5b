package io.leadline.webrtc.internal.peer;

import static java.util.Objects.requireNonNull;

import io.leadline.dtls.DtlsRole;
import io.leadline.dtls.Fingerprint;
import io.leadline.webrtc.SdpException;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.internal.ice.Candidate;
import io.leadline.webrtc.internal.ice.Credentials;
import io.leadline.webrtc.internal.ice.IceParameters;
import io.leadline.webrtc.internal.sdp.DescriptionReader;
import io.leadline.webrtc.internal.sdp.Layout;
import io.leadline.webrtc.internal.sdp.LocalDescription;
import io.leadline.webrtc.internal.sdp.RemoteDescription;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The offers, answers and candidates of one session (RFC 3264, RFC 8838 and RFC 8839). Any thread
 * may call it. The loop reads the results from {@link #ice} and {@link #agreement}.
 */
final class OfferAnswer {
  /** A restart whose answer never came leaves the peer on older credentials, so a few are kept. */
  private static final int MAX_ACCEPTED = 4;

  /** Further candidates of the peer are ignored. */
  private static final int MAX_CANDIDATES = 64;

  /** An offer or answer of this side's. */
  private record Sent(LocalDescription description, Credentials credentials) {}

  private final WebRtcOptions options;
  private final Site site;
  private final RandomGenerator random;
  private final List<String> attributes;
  private final long sessionId;

  private volatile IceParameters ice;
  private volatile @Nullable Agreement agreement;
  private volatile LocalCandidates candidates;

  private Layout layout = Layout.CHANNELS_ONLY;
  private long version;
  private long remoteVersion;
  private @Nullable String tlsId;
  private String sctpInit;
  private @Nullable Sent offer;
  private @Nullable Sent answer;
  private boolean offerIsLatest;

  /** The candidates that have trickled since the offer that awaits its answer; otherwise null. */
  private @Nullable List<Candidate> sinceOffer;

  /** {@code options} have an identity, and {@code attributes} have been checked. */
  OfferAnswer(WebRtcOptions options, Site site, List<String> attributes, RandomGenerator random) {
    this.options = options;
    this.site = site;
    this.attributes = attributes;
    this.random = random;
    sessionId = LocalDescription.newSessionId(random);
    sctpInit = SctpInits.newLocal(options.sctp(), random);
    ice = new IceParameters(List.of(Credentials.first(random)), null, false, List.of());
    candidates = new LocalCandidates(site.hosts().get(), site.gatherer() == null);
  }

  IceParameters ice() {
    return ice;
  }

  /** Null until the first offer has been answered. */
  @Nullable Agreement agreement() {
    return agreement;
  }

  /** A new object at each restart. */
  LocalCandidates candidates() {
    return candidates;
  }

  /** Makes an offer, in place of any that awaits its answer. */
  synchronized String makeOffer(boolean restart) {
    Agreement settled = agreement;
    if (settled == null && offer != null) {
      throw new IllegalStateException("The first offer has yet to be answered");
    } else if (settled == null) {
      tlsId = LocalDescription.newTlsId(random);
      ice = new IceParameters(ice.accepted(), null, true, List.of());
    } else if (restart) {
      restart();
    }
    sinceOffer = new ArrayList<>();
    // A later offer states the role that this side has, so that no peer can take another.
    offer =
        describe(
            settled == null ? null : settled.role(),
            settled == null ? DescriptionReader.DEFAULT_SCTP_PORT : settled.localPort());
    offerIsLatest = true;
    return write(offer);
  }

  /** Takes the peer's offer. One of this side's that awaits its answer is withdrawn. */
  synchronized String answer(RemoteDescription remote, String text) throws SdpException {
    if (agreement == null && offer != null) {
      throw new IllegalStateException("The first offer has yet to be answered");
    }
    // RFC 8841, section 9.3: this side may as well use the offerer's SCTP port.
    Agreement settled = agree(remote, text, remote.role(options.dtlsRole()), remote.sctpPort());
    IceParameters.Exchange before = ice.exchange();
    if (before == null) {
      tlsId = remote.tlsId().isEmpty() ? null : LocalDescription.newTlsId(random);
    } else if (!credentialsOf(remote).equals(before.remote()) && local().equals(before.local())) {
      restart();
    }
    // If both sides restart at once, each answers with the credentials that it has just offered,
    // so they agree. If only this side's withdrawn offer did, the answer must not restart.
    if (before != null && credentialsOf(remote).equals(before.remote())) {
      accept(before.local());
    }
    layout = remote.layout();
    sinceOffer = null;
    exchange(remote, before == null ? remote.iceLiteLine() != 0 : ice.controlling());
    answer = describe(settled.role(), settled.localPort());
    offerIsLatest = false;
    return write(answer);
  }

  synchronized void acceptAnswer(RemoteDescription remote, String text) throws SdpException {
    if (sinceOffer == null) {
      throw new IllegalStateException("No offer awaits an answer");
    }
    agree(remote, text, remote.offererRole(), DescriptionReader.DEFAULT_SCTP_PORT);
    exchange(remote, ice.controlling());
    sinceOffer = null;
  }

  synchronized void addCandidate(String text) throws SdpException {
    String value = text.strip();
    if (value.isEmpty()
        || value.equals("end-of-candidates")
        || value.equals("a=end-of-candidates")) {
      return; // RFC 8863: checks from the peer may still show a route, so this is no time to fail.
    } else if (!Candidate.isWellFormed(value)) {
      throw new SdpException(
          0, "a candidate must have the form \"candidate:1 1 udp PRIORITY ADDRESS PORT typ TYPE\"");
    }
    List<Candidate> added = usable(List.of(value));
    if (sinceOffer != null) {
      sinceOffer = merge(sinceOffer, added);
    }
    ice =
        new IceParameters(
            ice.accepted(), ice.exchange(), ice.controlling(), merge(ice.candidates(), added));
  }

  synchronized String offer() {
    if (offer == null) {
      throw new IllegalStateException("This side has made no offer");
    }
    return write(offer);
  }

  synchronized String answer() {
    if (answer == null) {
      throw new IllegalStateException("This side has answered no offer");
    }
    return write(answer);
  }

  synchronized String latest() {
    return offerIsLatest ? offer() : answer();
  }

  synchronized long remoteVersion() {
    return remoteVersion;
  }

  private Agreement agree(RemoteDescription remote, String text, DtlsRole role, int localPort)
      throws SdpException {
    if (remote.iceLiteLine() != 0 && site.full() == null) {
      throw new SdpException(
          remote.iceLiteLine(), "a=ice-lite cannot be answered, since this server is lite too");
    }
    Agreement settled = agreement;
    if (settled == null) {
      settled =
          new Agreement(
              role,
              remote.fingerprints(),
              remote.tlsId().hashCode(),
              localPort,
              remote.sctpPort(),
              ProbeHint.apply(options, text).sctp(),
              SctpInits.agree(sctpInit, remote));
      sctpInit = settled.inits().local();
      agreement = settled;
    } else {
      settled.check(remote);
    }
    remoteVersion = remote.origin().version();
    return settled;
  }

  /** Gives the agent both sides' credentials, and the peer's candidates. */
  private void exchange(RemoteDescription remote, boolean controlling) {
    IceParameters.Exchange next = new IceParameters.Exchange(local(), credentialsOf(remote));
    List<Candidate> known =
        next.equals(ice.exchange())
            ? ice.candidates()
            : Objects.requireNonNullElse(sinceOffer, List.of());
    ice =
        new IceParameters(
            ice.accepted(), next, controlling, merge(known, usable(remote.candidates())));
  }

  private void restart() {
    accept(
        Collections.max(ice.accepted(), Comparator.comparingInt(Credentials::generation))
            .next(random));

    candidates = new LocalCandidates(site.hosts().get(), site.gatherer() == null);
  }

  /** Makes these the credentials of this side's next description. */
  private void accept(Credentials first) {
    IceParameters.Exchange inUse = ice.exchange();
    List<Credentials> accepted =
        Stream.of(
                Stream.of(first),
                Stream.ofNullable(inUse == null ? null : inUse.local()),
                ice.accepted().stream())
            .flatMap(each -> each)
            .distinct()
            .limit(MAX_ACCEPTED)
            .toList();
    ice = new IceParameters(accepted, inUse, ice.controlling(), ice.candidates());
  }

  private Credentials local() {
    return ice.accepted().get(0);
  }

  /** A lite agent sends no checks, and only needs to know which addresses are relays. */
  private List<Candidate> usable(List<String> texts) {
    return texts.stream()
        .map(Candidate::parse)
        .filter(Objects::nonNull)
        .filter(candidate -> site.full() != null || candidate.type() == Candidate.Type.RELAY)
        .toList();
  }

  private static List<Candidate> merge(List<Candidate> known, List<Candidate> added) {
    return Stream.concat(known.stream(), added.stream()).distinct().limit(MAX_CANDIDATES).toList();
  }

  private static Credentials credentialsOf(RemoteDescription remote) {
    return new Credentials(remote.iceUfrag(), remote.icePassword(), 0);
  }

  private Sent describe(@Nullable DtlsRole role, int sctpPort) {
    Fingerprint fingerprint = requireNonNull(options.identity()).fingerprint();
    return new Sent(
        new LocalDescription(
            sessionId,
            ++version,
            layout,
            role,
            fingerprint,
            tlsId,
            sctpPort,
            sctpInit,
            options.maxMessageSize(),
            attributes),
        local());
  }

  private String write(Sent sent) {
    List<String> lines = new ArrayList<>();
    lines.add(site.full() == null ? LocalDescription.ICE_LITE : "ice-options:trickle ice2");
    lines.add("ice-ufrag:" + sent.credentials.ufrag());
    lines.add("ice-pwd:" + sent.credentials.password());
    lines.addAll(candidates.attributes());
    return sent.description.write(lines, candidates.first());
  }
}
