package io.leadline.cli.output;

import com.google.gson.JsonObject;
import io.leadline.cli.common.Text;
import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.AssociationStats;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.net.InetSocketAddress;
import java.time.Duration;

/** An association's figures, for people and as JSON. Scripts rely on the keys. */
public final class Report {
  private Report() {}

  public static String traffic(AssociationStats stats) {
    return Text.format(
        "received %s in %s, sent %s in %s",
        Text.bytes((double) stats.bytesReceived()),
        Text.count(stats.messagesReceived(), "message"),
        Text.bytes((double) stats.bytesAcknowledged()),
        Text.count(stats.messagesAcknowledged(), "message"));
  }

  public static JsonObject path(InetSocketAddress peer, AssociationStats stats) {
    JsonObject json = search(peer, stats.pathMtu(), stats.rtt());
    json.addProperty("mps", stats.mps());
    json.addProperty("transport", stats.transport());
    json.addProperty("bandwidth", stats.bandwidth());
    json.addProperty("min_rtt_ms", decimal(stats.minRtt(), 6, 3));
    json.addProperty("loss_rate", BigDecimal.valueOf(Math.round(stats.lossRate() * 1e4), 4));
    json.addProperty("unsent_wait_ms", decimal(stats.unsentWait(), 6, 3));
    return json;
  }

  /** What does not depend on the protocol that carried the probes. */
  public static JsonObject search(InetSocketAddress peer, PathMtuStatus path, Duration rtt) {
    JsonObject json = new JsonObject();
    json.addProperty("pmtu", path.pmtu());
    json.addProperty("plpmtu", path.plpmtu());
    json.addProperty("state", path.state().name());
    json.addProperty("probes_sent", path.probesSent());
    json.addProperty("ptb_accepted", path.ptbAccepted());
    json.addProperty("ptb_rejected", path.ptbRejected());
    json.addProperty("black_holes", path.blackHoles());
    json.addProperty("search_ms", decimal(path.searchTime(), 6, 3));
    json.addProperty("rtt_ms", decimal(rtt, 6, 3));
    json.addProperty("peer", Text.address(peer));
    return json;
  }

  /** Adds the totals of {@code end}, which were acknowledged in {@code elapsed}. */
  public static JsonObject withThroughput(JsonObject json, Totals end, Duration elapsed) {
    json.addProperty("bytes", end.bytes());
    json.addProperty("messages", end.messages());
    json.addProperty("seconds", seconds(elapsed));
    json.addProperty("bytes_per_second", Math.round(perSecond(end.bytes(), elapsed)));
    json.addProperty("retransmissions", end.retransmissions());
    json.addProperty("timeouts", end.timeouts());
    return json;
  }

  public static BigDecimal seconds(Duration duration) {
    return decimal(duration, 9, 6);
  }

  public static double perSecond(long count, Duration elapsed) {
    return count * 1e9 / Math.max(1, elapsed.toNanos());
  }

  /** In units of 10^{@code exponent} ns, and never in scientific notation. */
  private static BigDecimal decimal(Duration duration, int exponent, int places) {
    return BigDecimal.valueOf(duration.toNanos(), exponent).setScale(places, RoundingMode.HALF_UP);
  }
}
