package io.leadline.interop.extensions;

import static java.lang.Integer.parseInt;
import static org.assertj.core.api.Assertions.assertThat;

import io.leadline.interop.rig.Usrsctp;
import io.leadline.sctp.Message;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;

/** An end in another process: the C peer in its {@code remote} mode, or a program like it. */
public record UsrsctpSide(Usrsctp peer) implements Side {
  @Override
  public void send(List<Message> messages) throws InterruptedException {
    int total = peer.reports("queued").size() + messages.size();
    peer.command(messages.stream().map(UsrsctpSide::sendCommand).collect(Collectors.joining("\n")));
    Meeting.eventually(() -> assertThat(peer.reports("queued")).hasSize(total));
  }

  @Override
  public void resetStream(int stream) throws InterruptedException {
    int total = peer.reports("reset-out").size() + 1;
    peer.command("reset out " + stream);
    Meeting.eventually(() -> assertThat(peer.reports("reset-out")).hasSize(total));
  }

  @Override
  public void addStreams(int count) throws InterruptedException {
    int total = outboundStreams() + count;
    peer.command("add out " + count);
    Meeting.eventually(() -> assertThat(outboundStreams()).isEqualTo(total));
  }

  @Override
  public int outboundStreams() {
    return streams("outbound_streams");
  }

  @Override
  public int inboundStreams() {
    return streams("inbound_streams");
  }

  @Override
  public List<Event> events() {
    return peer.reports("message", "reset-in").stream().map(UsrsctpSide::event).toList();
  }

  @Override
  public Set<Integer> abandoned() {
    return peer.reports("abandoned").stream()
        .map(report -> Integer.parseUnsignedInt(report.get("ppid")))
        .collect(Collectors.toSet());
  }

  private int streams(String field) {
    List<Map<String, String>> reports = peer.reports("connected", "streams");
    return parseInt(reports.get(reports.size() - 1).get(field));
  }

  private static String sendCommand(Message message) {
    return String.format(
        Locale.ROOT,
        "send %d %d %d %d %d %d",
        message.ppid(),
        message.stream(),
        message.size(),
        message.isUnordered() ? 1 : 0,
        message.lifetimeMillis(),
        message.maxRetransmissions());
  }

  private static Event event(Map<String, String> report) {
    int stream = parseInt(report.get("stream"));
    if (!report.containsKey("ppid")) {
      return new Event.Reset(stream);
    }
    return new Event.Arrival(
        parseInt(report.get("ppid")),
        stream,
        parseInt(report.get("size")),
        report.get("unordered").equals("1"),
        report.get("hash"));
  }
}
