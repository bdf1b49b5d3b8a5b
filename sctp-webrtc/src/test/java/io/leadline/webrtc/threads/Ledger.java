package io.leadline.webrtc.threads;

import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.webrtc.ChannelMessage;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.ToIntFunction;

/**
 * What each thread has sent to each channel or group, and what became of it. Channels go by their
 * labels, which are never used twice.
 */
final class Ledger {
  /** One thread's messages to one channel or group. Its own lock guards it. */
  private static final class Series {
    final List<Entry> entries = new ArrayList<>();
    final Map<String, Integer> lastReceived = new HashMap<>();
    String target;
  }

  private static final class Entry {
    boolean isUpdate;
    int accepted;
    final Set<String> received = new HashSet<>();
    final Set<String> undelivered = new HashSet<>();
  }

  static final String GROUP = "group";

  /** One of these follows a channel's label. */
  static final String UP = ":up";

  static final String DOWN = ":down";

  private final Map<String, Series> all = new ConcurrentHashMap<>();

  /**
   * Makes this thread's next message. No lock is held while it is sent.
   *
   * @param sender returns how many channels have accepted it
   */
  void send(String target, ToIntFunction<String> sender) {
    send(target, false, sender);
  }

  /** The same for a message that a later one may replace. Those alone end in "!". */
  void sendUpdate(String target, ToIntFunction<ChannelMessage> sender) {
    send(target, true, text -> sender.applyAsInt(ChannelMessage.of(text + "!")));
  }

  private void send(String target, boolean isUpdate, ToIntFunction<String> sender) {
    String name = target + "/" + Thread.currentThread().getId();
    Series series = all.computeIfAbsent(name, key -> new Series());
    Entry entry = new Entry();
    entry.isUpdate = isUpdate;
    int number;
    synchronized (series) {
      series.target = target;
      number = series.entries.size();
      series.entries.add(entry);
    }
    ThreadLocalRandom random = ThreadLocalRandom.current();
    String padding = "x".repeat(1 + random.nextInt(random.nextInt(20) == 0 ? 5000 : 50));
    int accepted = sender.applyAsInt(name + " " + number + " " + padding);
    synchronized (series) {
      entry.accepted = accepted;
    }
  }

  void onReceived(String label, ChannelMessage message) {
    String[] words = message.text().split(" ");
    Series series = all.get(words[0]);
    int number = Integer.parseInt(words[1]);
    synchronized (series) {
      int last = series.lastReceived.getOrDefault(label, -1);
      assertThat(number).as("%s on %s", words[0], label).isGreaterThan(last);
      assertThat(series.target.equals(GROUP) || series.target.startsWith(label + ":")).isTrue();
      series.lastReceived.put(label, number);
      series.entries.get(number).received.add(label);
    }
  }

  void onUndelivered(String label, ChannelMessage message) {
    String[] words = message.text().split(" ");
    Series series = all.get(words[0]);
    synchronized (series) {
      Entry entry = series.entries.get(Integer.parseInt(words[1]));
      assertThat(entry.undelivered.add(label)).as("%s came back once", words[0]).isTrue();
    }
  }

  /**
   * Each accepted message has come or come back, and no other. Returns how many have come.
   *
   * @param kicked the labels of sessions whose server has kicked. It then discards what comes up,
   *     and may give up what goes down.
   */
  long checkEnd(Set<String> kicked) {
    long received = 0;
    for (Map.Entry<String, Series> named : all.entrySet()) {
      Series series = named.getValue();
      boolean isKicked = kicked.contains(series.target.split(":")[0]);
      boolean mayDiscard = isKicked && series.target.endsWith(UP);
      // A member may miss a broadcast, but a channel loses only its last messages.
      boolean mayHaveGaps = series.target.equals(GROUP) || (isKicked && !mayDiscard);
      boolean hasEnded = false;
      for (int number = 0; number < series.entries.size(); number++) {
        Entry entry = series.entries.get(number);
        Set<String> settled = new HashSet<>(entry.received);
        settled.addAll(entry.undelivered);
        assertThat(hasEnded && !entry.received.isEmpty())
            .as("number %d of %s follows a gap", number, named.getKey())
            .isFalse();
        hasEnded |= !mayHaveGaps && !entry.isUpdate && entry.received.size() < entry.accepted;
        assertThat(settled.size())
            .as("the channels on which number %d of %s came or came back", number, named.getKey())
            .isBetween(mayDiscard ? 0 : entry.accepted, entry.accepted);
        received += entry.received.size();
      }
    }
    return received;
  }
}
