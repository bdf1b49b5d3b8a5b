package io.leadline.webrtc.internal.peer;

import static java.util.Objects.requireNonNull;

import io.leadline.dtls.DtlsRole;
import io.leadline.dtls.Fingerprint;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.SctpException;
import io.leadline.sctp.internal.association.Snap;
import io.leadline.webrtc.IceCandidate;
import io.leadline.webrtc.SdpException;
import io.leadline.webrtc.WebRtcOptions;
import io.leadline.webrtc.internal.ice.Candidate;
import io.leadline.webrtc.internal.ice.Credentials;
import io.leadline.webrtc.internal.ice.IceParameters;
import io.leadline.webrtc.internal.sdp.DescriptionReader;
import io.leadline.webrtc.internal.sdp.Layout;
import io.leadline.webrtc.internal.sdp.LocalDescription;
import io.leadline.webrtc.internal.sdp.Origin;
import io.leadline.webrtc.internal.sdp.RemoteDescription;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.Base64;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.random.RandomGenerator;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The offers, answers and candidates of one session (RFC 3264, RFC 8838 and RFC 8839). Any thread
 * may call it, and a description that is refused changes nothing. The loop reads the results
 * without the lock.
 */
final class OfferAnswer {
  /** A restart whose answer never came leaves the peer on older credentials, so a few are kept. */
  private static final int MAX_ACCEPTED = 4;

  /** Further candidates of the peer are ignored. */
  private static final int MAX_CANDIDATES = 64;

  /** Hosts come first in a description, and must leave room for the candidates that cross a NAT. */
  private static final int MAX_HOST_CANDIDATES = 48;

  /** Somewhat more than the objects of a candidate or a fingerprint take. */
  private static final long ITEM_BYTES = 224;

  /** An offer or answer of this side's. */
  private record Sent(LocalDescription description, Credentials credentials) {}

  private final WebRtcOptions options;
  private final LocalTransport transport;
  private final RandomGenerator random;
  private final List<String> attributes;
  private final long sessionId;

  private volatile IceParameters ice;
  private volatile @Nullable AssociationParameters association;
  private volatile LocalCandidates candidates;
  private volatile long heldBytes;

  /**
   * Set when an offer of the peer's gives the bundle another tagged section. The loop clears it.
   */
  volatile boolean hasNewTag;

  /** Where the peer's first description says that it is, for the log. The loop clears it. */
  volatile @Nullable InetSocketAddress claimedAddress;

  private Layout layout = Layout.CHANNELS_ONLY;
  private long version;
  private Origin remoteOrigin = Origin.NONE;
  private @Nullable String tlsId;
  private String sctpInit;
  private @Nullable Sent offer;
  private @Nullable Sent answer;
  private @Nullable CloseReason ended;

  /** The candidates that have trickled since the offer that awaits its answer; otherwise null. */
  private @Nullable List<Candidate> sinceOffer;

  /** {@code options} have an identity, and {@code attributes} have been checked. */
  OfferAnswer(
      WebRtcOptions options,
      LocalTransport transport,
      List<String> attributes,
      RandomGenerator random) {
    this.options = options;
    this.transport = transport;
    this.attributes = attributes;
    this.random = random;
    sessionId = LocalDescription.newSessionId(random);
    sctpInit = Base64.getEncoder().encodeToString(Snap.newInit(options.sctp(), random));
    ice = new IceParameters(List.of(Credentials.first(random)), null, false, List.of());
    candidates = new LocalCandidates(transport);
  }

  IceParameters ice() {
    return ice;
  }

  /** Null until the first offer has been answered. */
  @Nullable AssociationParameters association() {
    return association;
  }

  /** What it keeps of the peer's descriptions and candidates. It changes only with a wake. */
  long heldBytes() {
    return heldBytes;
  }

  /** A new object at each restart. */
  LocalCandidates candidates() {
    return candidates;
  }

  /** Makes an offer, in place of any that awaits its answer. */
  synchronized String makeOffer(boolean restart) {
    checkMayDescribe();
    LocalCandidates earlier = candidates;
    if (association == null) {
      tlsId = LocalDescription.newTlsId(random);
      ice = new IceParameters(ice.accepted(), null, true, List.of());
    } else if (restart) {
      restart();
    }
    sinceOffer = List.of();
    // RFC 8842, section 5.5: a later offer is actpass too, and its answer must keep the roles.
    offer = describe(null, tlsId);
    return publish(offer, earlier);
  }

  /** Takes the peer's offer. One of this side's that awaits its answer is withdrawn. */
  synchronized String answer(RemoteDescription remote) throws SdpException {
    checkMayDescribe();
    LocalCandidates earlier = candidates;
    // RFC 8841, section 9.3: this side may as well use the offerer's SCTP port.
    DtlsRole role = agree(remote, remote.role(options.dtlsRole()), remote.sctpPort()).role();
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
    if (before != null && remote.layout().transport() != layout.transport()) {
      hasNewTag = true;
    }
    layout = remote.layout();
    sinceOffer = null;
    exchange(remote, before == null ? remote.iceLiteLine() != 0 : ice.controlling());
    // RFC 8842, section 5.3: an answer has a tls-id only if the offer has.
    answer = describe(role, remote.tlsId().isEmpty() ? null : tlsId);
    return publish(answer, earlier);
  }

  /** In place of any offer and answer. */
  synchronized void admit(Admissions.Terms terms) {
    association = AssociationParameters.ofAdmitted(terms.verifier(), options.sctp());
    IceParameters.Exchange exchange = new IceParameters.Exchange(terms.local(), terms.remote());
    ice = new IceParameters(List.of(terms.local()), exchange, false, List.of());
    onChanged();
    heldBytes =
        heldBytes + ITEM_BYTES + 2L * terms.username().length() + terms.local().password().length();
  }

  synchronized void acceptAnswer(RemoteDescription remote) throws SdpException {
    checkNotEnded();
    if (sinceOffer == null) {
      throw new IllegalStateException("No offer awaits an answer");
    }
    DtlsRole role = remote.offererRole();
    Layout answered = remote.layout();
    if (answered.media().size() != layout.media().size() || answered.data() != layout.data()) {
      throw new SdpException(0, "the sections are not those of the offer"); // RFC 3264, section 6.
    }
    IceParameters.Exchange before = ice.exchange();
    if (before != null
        && !local().equals(before.local())
        && credentialsOf(remote).equals(before.remote())
        && remote.origin().equals(remoteOrigin)) {
      throw new SdpException(0, "this repeats an earlier description, and answers no ICE restart");
    }
    agree(remote, role, DescriptionReader.DEFAULT_SCTP_PORT);
    exchange(remote, ice.controlling());
    // Audio and video that the peer has refused stay refused in later offers.
    layout = layout.media().size() > 1 ? answered : layout;
    sinceOffer = null;
    onChanged();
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
    onChanged();
  }

  synchronized void trickleTo(Consumer<IceCandidate> consumer) {
    int index = layout.transport();
    String mid = layout.media().get(index).mid();
    candidates.trickleTo(text -> consumer.accept(new IceCandidate(text, mid, index)));
    transport.wake().run();
  }

  CompletableFuture<String> gathered() {
    LocalCandidates awaited = candidates;
    return awaited.complete.thenCompose(unused -> latestWith(awaited));
  }

  private synchronized CompletableFuture<String> latestWith(LocalCandidates complete) {
    boolean isOffer = offer != null && offer.description.version() == version;
    return complete.equals(candidates)
        ? CompletableFuture.completedFuture(isOffer ? offer() : answer())
        : gathered();
  }

  /** On the loop, after the last event. */
  void onEnded(CloseReason reason) {
    synchronized (this) {
      ended = reason;
    }
    if (!candidates.complete.isDone()) {
      candidates.complete.completeExceptionally(new SctpException(reason));
    }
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

  synchronized Origin remoteOrigin() {
    return remoteOrigin;
  }

  private void checkMayDescribe() {
    checkNotEnded();
    AssociationParameters settled = association;
    if (settled != null && settled.verifier() != null) {
      throw new IllegalStateException("The session was admitted without signalling");
    } else if (settled == null && offer != null) {
      throw new IllegalStateException("The first offer has yet to be answered");
    }
  }

  private void checkNotEnded() {
    if (ended != null) {
      throw new IllegalStateException("The session has ended: " + ended.message());
    }
  }

  /** The role and the port count only with the peer's first description. */
  private AssociationParameters agree(RemoteDescription remote, DtlsRole role, int localPort)
      throws SdpException {
    if (remote.iceLiteLine() != 0 && transport.full() == null) {
      throw new SdpException(
          remote.iceLiteLine(), "a=ice-lite cannot be answered, since this server is lite too");
    } else if (remote.origin().id().equals(Long.toString(sessionId))) {
      throw new SdpException(0, "this description is the session's own, and not the peer's");
    }
    AssociationParameters settled = association;
    if (settled == null) {
      settled = AssociationParameters.of(remote, role, localPort, options.sctp(), sctpInit);
      sctpInit = settled.localInit();
      claimedAddress = mostPublic(remote.candidates());
      association = settled;
    } else {
      checkBelongsHere(remote, settled);
    }
    remoteOrigin = remote.origin();
    return settled;
  }

  private void checkBelongsHere(RemoteDescription later, AssociationParameters settled)
      throws SdpException {
    String changed = settled.changeIn(later);
    String mid = later.layout().dataMid();
    if (mid != null && layout.dataMid() != null && !mid.equals(layout.dataMid())) {
      changed = "the a=mid of the channels";
    }
    boolean sameCredentials = credentialsOf(later).equals(requireNonNull(ice.exchange()).remote());
    if (changed != null) {
      throw new SdpException(0, changed + " has changed, which takes a new session");
    } else if (!later.origin().follows(remoteOrigin, sameCredentials)) {
      throw new SdpException(0, "the o= line is of another session, or older than the last");
    }
  }

  /** After a restart, whoever waited for the earlier candidates waits for the new ones. */
  private String publish(Sent sent, LocalCandidates earlier) {
    onChanged();
    if (!earlier.equals(candidates)) {
      earlier.complete.complete(null);
    }
    return write(sent);
  }

  /** Counts what is kept now, and has the loop catch up. */
  private void onChanged() {
    long bytes = layout.heldBytes() + heldBeside(offer) + heldBeside(answer);
    for (List<Candidate> kept : List.of(ice.candidates(), candidatesSinceOffer())) {
      for (Candidate each : kept) {
        bytes += ITEM_BYTES + each.address().getHostString().length();
      }
    }
    AssociationParameters settled = association;
    IceParameters.Exchange exchange = ice.exchange();
    if (settled != null && exchange != null) {
      bytes += ITEM_BYTES * settled.fingerprints().size();
      bytes += settled.tlsId().length() + settled.remoteInit().length();
      bytes += exchange.remote().ufrag().length() + exchange.remote().password().length();
    }
    heldBytes = bytes;
    transport.wake().run();
  }

  @SuppressWarnings("ReferenceEquality") // An equal copy takes memory too.
  private long heldBeside(@Nullable Sent sent) {
    Layout kept = sent == null ? layout : sent.description.layout();
    return kept == layout ? 0 : kept.heldBytes();
  }

  private List<Candidate> candidatesSinceOffer() {
    return Objects.requireNonNullElse(sinceOffer, List.of());
  }

  /** Gives the agent both sides' credentials, and the peer's candidates. */
  private void exchange(RemoteDescription remote, boolean controlling) {
    IceParameters.Exchange next = new IceParameters.Exchange(local(), credentialsOf(remote));
    List<Candidate> known = next.equals(ice.exchange()) ? ice.candidates() : candidatesSinceOffer();
    ice =
        new IceParameters(
            ice.accepted(), next, controlling, merge(known, usable(remote.candidates())));
  }

  private void restart() {
    accept(
        Collections.max(ice.accepted(), Comparator.comparingInt(Credentials::generation))
            .next(random));
    candidates = new LocalCandidates(transport);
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
    // A lite agent wants only to know the relays, so it does not read the others.
    return texts.stream()
        .filter(text -> transport.full() != null || text.toLowerCase(Locale.ROOT).contains("relay"))
        .map(Candidate::parse)
        .filter(Objects::nonNull)
        .filter(candidate -> transport.full() != null || candidate.type() == Candidate.Type.RELAY)
        .toList();
  }

  private static @Nullable InetSocketAddress mostPublic(List<String> candidates) {
    return candidates.stream()
        .limit(MAX_CANDIDATES)
        .map(Candidate::parse)
        .filter(Objects::nonNull)
        .min(Comparator.comparing(each -> each.type() != Candidate.Type.SERVER_REFLEXIVE))
        .map(Candidate::address)
        .orElse(null);
  }

  private static List<Candidate> merge(List<Candidate> known, List<Candidate> added) {
    List<Candidate> all = new ArrayList<>(known);
    long hosts = known.stream().filter(each -> each.type() == Candidate.Type.HOST).count();
    for (Candidate next : added) {
      if (all.size() < MAX_CANDIDATES
          && !all.contains(next)
          && (next.type() != Candidate.Type.HOST || hosts++ < MAX_HOST_CANDIDATES)) {
        all.add(next);
      }
    }
    return List.copyOf(all);
  }

  private static Credentials credentialsOf(RemoteDescription remote) {
    return new Credentials(remote.iceUfrag(), remote.icePassword(), 0);
  }

  private Sent describe(@Nullable DtlsRole role, @Nullable String ownTlsId) {
    AssociationParameters settled = association;
    Fingerprint fingerprint = requireNonNull(options.identity()).fingerprint();
    return new Sent(
        new LocalDescription(
            sessionId,
            ++version,
            layout,
            role,
            fingerprint,
            ownTlsId,
            settled == null ? DescriptionReader.DEFAULT_SCTP_PORT : settled.localPort(),
            sctpInit,
            options.maxMessageSize(),
            attributes),
        local());
  }

  private String write(Sent sent) {
    List<String> lines = new ArrayList<>();
    lines.add(transport.full() == null ? LocalDescription.ICE_LITE : "ice-options:trickle ice2");
    lines.add("ice-ufrag:" + sent.credentials.ufrag());
    lines.add("ice-pwd:" + sent.credentials.password());
    lines.addAll(candidates.attributes());
    return sent.description.write(lines, candidates.first());
  }
}
