package io.leadline.udp;

import static io.leadline.udp.Recorder.await;
import static io.leadline.udp.Recorder.awaitTrue;
import static io.leadline.udp.Recorder.failureOf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import io.leadline.sctp.Association;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.CloseReason.Kind;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpException;
import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.BiConsumer;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;

@ParameterizedClass
@EnumSource(Setup.class)
class ClosingTest extends EndpointFixture {
  private static final List<String> CALLBACKS =
      List.of("open", "mtu", "message", "writable", "undelivered", "close");

  @Test
  void aGracefulCloseDeliversWhatWasAccepted() throws Exception {
    Recorder received = new Recorder();
    server.listen(PORT, received);
    Association association = connect(new Recorder());
    Message message = Message.wrap(payload(16_384));
    for (int i = 0; i < 100; i++) {
      association.send(message);
    }
    CompletableFuture<CloseReason> closed = association.close();
    assertThat(association.isOpen()).isFalse();
    assertThat(await(closed).isGraceful()).isTrue();
    assertThat(await(received.closed).isGraceful()).isTrue();
    assertThat(received.messages).hasSize(100);
    assertThat(association.flush()).isCompleted();
  }

  @Test
  void anAbortReportsWhatWasNotDelivered() throws Exception {
    Recorder reader = listenPaused();
    Recorder sender = new Recorder();
    Association association = connect(SMALL, sender);
    for (int i = 0; i < 200; i++) {
      association.send(Message.wrap(payload(1000)));
    }
    CompletableFuture<Void> flushed = association.flush();
    association.abort("changed my mind");

    CloseReason reason = await(association.closed());
    assertThat(reason.kind()).isEqualTo(Kind.LOCAL_ABORT);
    assertThat(sender.undelivered).hasSize(reason.undeliveredMessages()).hasSizeGreaterThan(150);
    assertThat(failureOf(flushed).kind()).isEqualTo(Kind.LOCAL_ABORT);
    assertThat(failureOf(association.resetStreams(0)).kind()).isEqualTo(Kind.LOCAL_ABORT);
    assertThat(await(reader.closed).message()).contains("changed my mind");
    assertThat(reader.messages.size() + sender.undelivered.size()).isGreaterThanOrEqualTo(200);
  }

  @Test
  void aSendThatRacesWithTheEndIsNeverLost() throws Exception {
    server.listen(PORT, (association, message) -> association.abort("enough"));
    for (int round = 0; round < 20; round++) {
      Recorder sender = new Recorder();
      Association association = connect(sender);
      Message message = Message.wrap(payload(1000));
      long accepted = 0;
      try {
        for (; ; accepted++) {
          association.send(message);
        }
      } catch (IllegalStateException e) {
        CloseReason reason = await(association.closed());
        assertThat(sender.undelivered).hasSize(reason.undeliveredMessages());
        assertThat(association.stats().messagesAcknowledged() + reason.undeliveredMessages())
            .isEqualTo(accepted);
        assertClosedOnce(sender);
      }
    }
  }

  @Test
  void aListenerThatResendsWhatComesBackStillEnds() throws Exception {
    listenPaused();
    Recorder stubborn =
        new Recorder() {
          @Override
          public void onUndelivered(Association association, Message message) {
            assertThatIllegalStateException().isThrownBy(() -> association.send(message));
            super.onUndelivered(association, message);
          }
        };
    Association association = connect(SMALL, stubborn);
    association.send(Message.wrap(payload(1000)));
    association.send(Message.wrap(payload(1 << 20)));
    association.send(Message.wrap(payload(1 << 20)));
    association.abort("enough");
    assertThat(stubborn.undelivered)
        .hasSize(await(association.closed()).undeliveredMessages())
        .isNotEmpty();
  }

  @Test
  void closesFromEachCallback() throws Exception {
    endFromEachCallback((endpoint, association) -> association.close(), Kind.SHUTDOWN);
  }

  @Test
  void abortsFromEachCallback() throws Exception {
    endFromEachCallback((endpoint, association) -> association.abort("test"), Kind.LOCAL_ABORT);
  }

  @Test
  void closesTheEndpointFromEachCallback() throws Exception {
    endFromEachCallback((endpoint, association) -> endpoint.close(), Kind.LOCAL_ABORT);
  }

  @Test
  void closesFromOtherThreadsWhileMessagesFlow() throws Exception {
    server.listen(PORT, ECHO);
    for (int round = 0; round < 20; round++) {
      Recorder listener = new Recorder();
      Association association = connect(listener);
      for (int i = 0; i < 50; i++) {
        association.send(Message.wrap(payload(1000)));
      }
      listener.next();
      threads.execute(association::close);
      threads.execute(round % 2 == 0 ? association::close : () -> association.abort("test"));
      assertThat(await(association.closed()).kind()).isIn(Kind.SHUTDOWN, Kind.LOCAL_ABORT);
      assertClosedOnce(listener);
    }
  }

  @Test
  void aThrowingCallbackEndsOnlyItsOwnAssociation() throws Exception {
    Recorder replies = new Recorder();
    server.listen(PORT + 1, ECHO);
    Association bystander = await(client.connect(server.localAddress(), PORT + 1, replies));
    endFromEachCallback(
        (endpoint, association) -> {
          throw new AssertionError("thrown on purpose");
        },
        Kind.LISTENER_FAILED);
    bystander.send(Message.of("still here"));
    assertThat(replies.next().text()).isEqualTo("still here");
  }

  @Test
  void aThrowingOnWritableIsReportedHereAndHiddenFromThePeer() throws Exception {
    Recorder peer = new Recorder();
    server.listen(PORT, peer);
    Recorder thrower =
        new Recorder() {
          @Override
          public void onWritable(Association association) {
            throw new IllegalStateException("a secret");
          }
        };

    connect(SMALL, thrower).send(Message.of(payload(100_000)));

    assertThat(await(thrower.closed).message())
        .isEqualTo("the listener threw java.lang.IllegalStateException: a secret");
    assertThat(await(peer.closed).message()).endsWith("the application failed");
  }

  @Test
  void aThrowingSupplierAbortsTheAssociation() throws Exception {
    server.listen(
        PORT,
        () -> {
          throw new IllegalStateException("thrown on purpose");
        });
    CompletableFuture<CloseReason> end =
        client
            .connect(server.localAddress(), PORT, ECHO)
            .thenCompose(Association::closed)
            .exceptionally(e -> ((SctpException) e.getCause()).reason());
    assertThat(await(end).kind()).isIn(Kind.REFUSED, Kind.PEER_ABORT);
    assertThat(await(end).message()).doesNotContain("on purpose");
  }

  @Test
  void closingAnEndpointAbortsItsAssociationsAndFreesItsPort() throws Exception {
    Recorder accepted = new Recorder();
    server.listen(PORT, accepted);
    Recorder listener = new Recorder();
    connect(listener);
    await(accepted.opened);
    CompletableFuture<Association> pending = server.connect(addressOf(plainSocket()), PORT, ECHO);

    server.close();
    assertThat(accepted.closed.getNow(null).kind()).isEqualTo(Kind.LOCAL_ABORT);
    assertThat(pending).isCompletedExceptionally();
    assertThat(await(listener.closed).kind()).isEqualTo(Kind.PEER_ABORT);
    assertThat(open(options().udpPort(server.localAddress().getPort())).localAddress())
        .isEqualTo(server.localAddress());
    assertThatIllegalStateException().isThrownBy(() -> server.listen(PORT, ECHO));
    assertThatIllegalStateException()
        .isThrownBy(() -> server.connect(client.localAddress(), PORT, ECHO));
    assertThat(server.shutdown()).isCompleted();
  }

  @Test
  void aCallbackMayCloseItsEndpointAndOpenThePortAgain() throws Exception {
    CompletableFuture<SctpEndpoint> reopened = new CompletableFuture<>();
    EndpointOptions same = options().udpPort(server.localAddress().getPort()).build();
    server.listen(
        PORT,
        (association, message) -> {
          server.close();
          try {
            reopened.complete(SctpEndpoint.open(same));
          } catch (IOException e) {
            reopened.completeExceptionally(e);
          }
        });
    connect(ECHO).send(Message.of("restart"));
    closeLater(await(reopened)).listen(PORT, ECHO);
    assertThat(connect(ECHO).isOpen()).isTrue();
  }

  @Test
  void aShutdownAbortsHandshakesAndClosesTheRestGracefully() throws Exception {
    Recorder received = new Recorder();
    server.listen(PORT, received);
    Association association = connect(new Recorder());
    association.send(Message.wrap(payload(500_000)));
    CompletableFuture<Association> pending = client.connect(addressOf(plainSocket()), PORT, ECHO);

    await(client.shutdown());
    assertThat(association.closed().getNow(null).isGraceful()).isTrue();
    assertThat(failureOf(pending).kind()).isEqualTo(Kind.LOCAL_ABORT);
    assertThat(received.next().size()).isEqualTo(500_000);
    assertThat(await(received.closed).isGraceful()).isTrue();
  }

  @Test
  void cancellingAConnectAbortsIt() throws Exception {
    DatagramSocket silent = plainSocket();
    Recorder listener = new Recorder();
    CompletableFuture<Association> pending = client.connect(addressOf(silent), PORT, listener);
    silent.receive(new DatagramPacket(new byte[2000], 2000));
    pending.cancel(false);
    awaitTrue(() -> client.stats().associations() == 0);
    client.close();
    assertThat(listener.events).isEmpty();
  }

  /** Each association gives rise to every event, unless the action ends it first. */
  private void endFromEachCallback(BiConsumer<SctpEndpoint, Association> action, Kind expected)
      throws Exception {
    server.listen(PORT, ECHO);
    for (String callback : CALLBACKS) {
      if (callback.equals("mtu") && !server.stats().transport().startsWith("linux")) {
        continue;
      }
      SctpEndpoint endpoint = open(options());
      boolean endsAnyway = callback.equals("undelivered") || callback.equals("close");
      Recorder listener =
          new Recorder() {
            @Override
            void after(String event, Association association) {
              if (event.equals("open")) {
                association.send(Message.wrap(payload(100_000)));
                if (endsAnyway) {
                  association.abort("test");
                }
              }
              if (event.equals(callback)) {
                action.accept(endpoint, association);
              }
            }
          };
      endpoint.connect(server.localAddress(), PORT, SMALL, listener);
      assertThat(await(listener.closed).kind())
          .as(callback)
          .isEqualTo(endsAnyway ? Kind.LOCAL_ABORT : expected);
      endpoint.close();
      assertThat(listener.events).contains(callback);
      assertClosedOnce(listener);
    }
  }

  private static void assertClosedOnce(Recorder listener) {
    assertThat(List.copyOf(listener.events))
        .startsWith("open")
        .containsOnlyOnce("close")
        .endsWith("close");
  }
}
