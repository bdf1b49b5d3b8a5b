package io.leadline.udp;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.leadline.pmtud.PathMtuEvent;
import io.leadline.pmtud.PathMtuOptions;
import io.leadline.pmtud.PathMtuState;
import io.leadline.pmtud.PathMtuStatus;
import io.leadline.sctp.Association;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpOptions;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

/** The endpoint's path MTU cache, and the controls of an endpoint and of an association. */
@ParameterizedClass
@EnumSource(
    value = Setup.class,
    names = {"NATIVE_IPV4", "NATIVE_IPV6"})
class PathMtuTest extends EndpointFixture {
  @BeforeEach
  void needsASearch() {
    assumeLibcSocket();
  }

  @Test
  void aNewAssociationProbesTheRememberedSizeFirstInBothRoles() throws Exception {
    assertThat(firstProbesAfterFinding3000()).containsExactly(3000, 3000);
  }

  @Test
  void theCacheCanBeOffOrExpired() throws Exception {
    client = open(options().pathMtuCacheSize(0));
    server = open(options().pathMtuCacheLifetime(Duration.ofNanos(1)));
    assertThat(firstProbesAfterFinding3000()).containsExactly(1500, 1500);
  }

  @Test
  void theEndpointsOptionsApplyWhereACallGivesNone() throws Exception {
    client = open(options().sctp(upTo(1300)));
    server = open(options().sctp(upTo(1400)));
    Watch accepted = new Watch();
    server.listen(PORT, accepted);
    BlockingServer blocking = server.listenBlocking(PORT + 1);

    awaitSettled(Recorder.await(client.connect(server.localAddress(), PORT, new Watch())), 1300);
    awaitSettled(Recorder.await(accepted.opened), 1400);
    awaitSettled(client.connectBlocking(server.localAddress(), PORT + 1).association(), 1300);
    awaitSettled(blocking.accept().association(), 1400);
    awaitSettled(connect(upTo(2000), new Watch()), 2000);
  }

  @Test
  void newOptionsMoveTheSizeOfALiveAssociationBothWays() throws Exception {
    server.listen(PORT, ECHO);
    Watch watch = new Watch();
    Association association = connect(upTo(2000), watch);
    awaitSettled(association, 2000);

    for (int ceiling : new int[] {1400, 4000}) {
      association.setPathMtuOptions(upTo(ceiling).pathMtu());
      association.send(Message.of(payload(50_000)));
      awaitSettled(association, ceiling);
      assertThat(watch.next().bytes()).isEqualTo(payload(50_000));
    }
  }

  @Test
  void searchingNowChecksTheSizeInUse() throws Exception {
    server.listen(PORT, ECHO);
    Watch watch = new Watch();
    Association association = connect(upTo(2000), watch);
    awaitSettled(association, 2000);
    long probes = association.stats().pathMtu().probesSent();

    association.searchPathMtu();

    Recorder.awaitTrue(() -> association.stats().pathMtu().probesSent() > probes);
    awaitSettled(association, 2000);
  }

  @Test
  void theHopByHopOptionIsRefusedWhereItCannotWork() {
    assertThatThrownBy(() -> open(options().hopByHop(true).nativeSocket(false)))
        .isInstanceOf(IOException.class)
        .hasMessageContaining("needs the libc socket");
    assertThatThrownBy(
            () -> open(options().hopByHop(true).bindAddress(Setup.NATIVE_IPV4.loopback())))
        .isInstanceOf(IOException.class)
        .hasMessageContaining("needs IPv6");
  }

  /** The first size above base that each side of a second association probes. */
  private List<Integer> firstProbesAfterFinding3000() throws Exception {
    Watch accepted = new Watch();
    server.listen(PORT + 1, upTo(3000), accepted);
    Watch connected = new Watch();
    Recorder.await(client.connect(server.localAddress(), PORT + 1, upTo(3000), connected));
    assertThat(Recorder.await(accepted.found)).isEqualTo(3000);
    assertThat(Recorder.await(connected.found)).isEqualTo(3000);

    List<Watch> sides = List.of(new Watch(), new Watch());
    server.listen(PORT, upTo(4000), sides.get(0));
    connect(upTo(4000), sides.get(1));
    assertThat(sides).allMatch(side -> Recorder.await(side.found) == 4000);
    return sides.stream().map(side -> Recorder.await(side.firstProbe)).toList();
  }

  private static SctpOptions upTo(int ceiling) {
    return SctpOptions.builder().pathMtu(PathMtuOptions.builder().ceiling(ceiling).build()).build();
  }

  private static void awaitSettled(Association association, int mtu) throws InterruptedException {
    Recorder.awaitTrue(
        () -> {
          PathMtuStatus status = association.stats().pathMtu();
          return !status.isSearching() && status.pmtu() == mtu;
        });
  }

  private static final class Watch extends Recorder {
    final CompletableFuture<Integer> firstProbe = new CompletableFuture<>();
    final CompletableFuture<Integer> found = new CompletableFuture<>();

    @Override
    public void onPathMtuEvent(Association association, PathMtuEvent event) {
      if (event.kind() == PathMtuEvent.Kind.PROBE_SENT && event.mtu() > 1280) {
        firstProbe.complete(event.mtu());
      }
    }

    @Override
    public void onPathMtuChange(Association association, PathMtuStatus status) {
      if (status.state() == PathMtuState.SEARCH_COMPLETE) {
        found.complete(status.pmtu());
      }
    }
  }
}
