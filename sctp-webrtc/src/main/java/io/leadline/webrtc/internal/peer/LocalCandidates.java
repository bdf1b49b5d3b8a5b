package io.leadline.webrtc.internal.peer;

import io.leadline.webrtc.internal.ice.Candidate;
import java.net.InetSocketAddress;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * This side's candidates between two restarts, and where they trickle to. Under the session's
 * {@link OfferAnswer}.
 */
final class LocalCandidates {
  private final List<Candidate> all;

  private boolean complete;
  private @Nullable Consumer<String> consumer;

  /** How many the consumer has had, counting the mark of the end. */
  private int delivered;

  LocalCandidates(List<Candidate> hosts, boolean complete) {
    this.all = complete ? hosts : new ArrayList<>(hosts);
    this.complete = complete;
  }

  /** RFC 8445, section 5.1.3: without a NAT the reflexive address is a host's, and is left out. */
  void add(Candidate candidate) {
    if (!complete && all.stream().noneMatch(each -> each.address().equals(candidate.address()))) {
      all.add(candidate);
    }
  }

  boolean isComplete() {
    return complete;
  }

  void finish() {
    complete = true;
  }

  @Nullable InetSocketAddress first() {
    return all.isEmpty() ? null : all.get(0).address();
  }

  /** The SDP attributes of those so far. */
  List<String> attributes() {
    List<String> attributes = new ArrayList<>();
    all.forEach(candidate -> attributes.add(candidate.attribute(attributes.size() + 1)));
    if (complete) {
      attributes.add("end-of-candidates");
    }
    return attributes;
  }

  void trickleTo(Consumer<String> next) {
    consumer = next;
    delivered = 0;
  }

  /** The calls that the consumer is owed, to be made without the lock. Null if there are none. */
  @Nullable Runnable takeDeliveries() {
    Consumer<String> target = consumer;
    if (target == null || delivered == all.size() + (complete ? 1 : 0)) {
      return null;
    }
    List<String> attributes = attributes();
    List<String> due = attributes.subList(delivered, attributes.size());
    delivered = attributes.size();
    return () -> due.forEach(each -> target.accept(each.startsWith("candidate:") ? each : ""));
  }
}
