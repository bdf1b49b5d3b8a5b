package io.leadline.webrtc.internal.ice;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** One agent's routes that have passed a check, with their entries in the port's directory. */
final class CheckedPairs {
  /** Past this many, the one that has been silent longest is forgotten. */
  private static final int MAX_PAIRS = 32;

  /** The same for those among them that are TCP connections. */
  private static final int MAX_CONNECTIONS = 4;

  final List<CandidatePair> all = new ArrayList<>(2);
  private final IceDirectory directory;

  CheckedPairs(IceDirectory directory) {
    this.directory = directory;
  }

  /** The selected pair never has to make room. */
  void add(CandidatePair pair, @Nullable CandidatePair selected) {
    if (pair.base instanceof StreamPort connection) {
      connection.onAuthenticated();
      makeRoom(
          all.stream().filter(each -> each.base instanceof StreamPort).toList(),
          MAX_CONNECTIONS,
          selected);
    }
    makeRoom(all, MAX_PAIRS, selected);
    all.add(pair);
    directory.pairs.put(pair.key, pair); // In place of any other session's.
  }

  /** No more datagrams come by them, but they can still send. */
  void unroute() {
    all.forEach(this::unroute);
  }

  /** Forgets them, and closes their TCP connections. */
  void clear() {
    List.copyOf(all).forEach(this::remove);
  }

  private void makeRoom(List<CandidatePair> among, int limit, @Nullable CandidatePair selected) {
    if (among.size() >= limit) {
      remove(
          among.stream()
              .filter(pair -> pair != selected)
              .min(Comparator.comparingLong(pair -> pair.heardAt))
              .orElseThrow());
    }
  }

  private void remove(CandidatePair pair) {
    all.remove(pair);
    unroute(pair);
    if (pair.base instanceof StreamPort connection) {
      connection.close();
    }
  }

  private void unroute(CandidatePair pair) {
    directory.pairs.remove(pair.key, pair);
    if (pair.nonce != null) {
      directory.awaiting.remove(pair.nonce);
    }
  }
}
