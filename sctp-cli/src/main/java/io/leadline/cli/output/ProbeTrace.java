package io.leadline.cli.output;

import io.leadline.cli.common.Text;
import io.leadline.pmtud.PathMtuEvent;
import io.leadline.pmtud.PathMtuState;
import io.leadline.pmtud.PathMtuStatus;
import java.util.HashSet;
import java.util.Set;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Turns the events of path MTU discovery into lines for people. One thread owns it. */
public final class ProbeTrace implements Consumer<PathMtuEvent> {
  private final Consumer<String> lines;
  private final boolean repeats;

  /** What this search has shown so far. A search has a few dozen different things to say. */
  private final Set<String> shown = new HashSet<>();

  private @Nullable PathMtuEvent first;
  private @Nullable PathMtuEvent unanswered;
  private PathMtuState state = PathMtuState.DISABLED;

  private volatile boolean muted;

  private ProbeTrace(Consumer<String> lines, boolean repeats) {
    this.lines = lines;
    this.repeats = repeats;
  }

  public static ProbeTrace everyProbe(Consumer<String> lines) {
    return new ProbeTrace(lines, true);
  }

  /** Leaves out the probes that repeat an outcome of the same search. */
  public static ProbeTrace withoutRepeats(Consumer<String> lines) {
    return new ProbeTrace(lines, false);
  }

  /** Any thread. While muted, events are followed but not shown. */
  public void setMuted(boolean muted) {
    this.muted = muted;
  }

  @Override
  public void accept(PathMtuEvent event) {
    first = first == null ? event : first;
    long elapsed = event.nanoTime() - first.nanoTime();
    String text = describe(event);
    if (text != null && !muted && (repeats || shown.add(text))) {
      lines.accept(Text.format("%8.3f s  %s", elapsed / 1e9, text));
    }
  }

  private @Nullable String describe(PathMtuEvent event) {
    int mtu = event.mtu();
    return switch (event.kind()) {
      case PROBE_SENT -> {
        unanswered = event;
        yield null;
      }
      case PROBE_ACKED -> outcome(mtu, "answered");
      case PROBE_OVERDUE -> outcome(mtu, "no answer yet");
      case PTB_ACCEPTED ->
          unanswered != null && unanswered.mtu() > mtu
              ? outcome(unanswered.mtu(), "too big: ICMP reports " + mtu)
              : "ICMP reports an MTU of " + mtu;
      case PTB_REJECTED -> "ignored an ICMP report of " + mtu;
      case PTB_CONTRADICTED -> "a probe contradicts ICMP, which is now ignored";
      case BLACK_HOLE_SUSPECTED ->
          "packets of " + mtu + " are being lost; data goes in smaller ones";
      case SUSPICION_CLEARED -> "packets of " + mtu + " get through after all";
      case BLACK_HOLE -> "black hole: " + mtu + " no longer gets through; searching again";
      case STATUS_CHANGED -> onStatus(event.status());
    };
  }

  private String outcome(int mtu, String outcome) {
    if (unanswered != null && unanswered.mtu() == mtu) {
      unanswered = null;
    }
    return Text.format("probe %5d  %s", mtu, outcome);
  }

  private @Nullable String onStatus(PathMtuStatus status) {
    PathMtuState before = state;
    state = status.state();
    if (!status.isSearching() || (state == PathMtuState.BASE && before != state)) {
      shown.clear();
    }
    if (state == PathMtuState.DISABLED) {
      return null;
    }
    if (!status.isSearching()) {
      return "search complete: path MTU " + status.pmtu();
    }
    boolean failed = state == PathMtuState.ERROR && before != state;
    return failed ? "the base size does not get through; searching below it" : null;
  }
}
