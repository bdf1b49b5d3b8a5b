package io.leadline.interop;

import static io.leadline.interop.rig.Child.PATIENCE;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.leadline.interop.Pairing.Ends;
import io.leadline.interop.rig.Rig;
import io.leadline.interop.rig.Usrsctp;
import io.leadline.sctp.CloseReason;
import io.leadline.sctp.CloseReason.Kind;
import io.leadline.sctp.Message;
import io.leadline.sctp.SctpException;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Shutdown and abort, begun by each side. Both sides must agree on how it ended. */
class UsrsctpEndingTest {
  @RegisterExtension final Rig rig = new Rig();

  @ParameterizedTest
  @MethodSource(Pairing.ALL)
  void leadlineShutsDownAfterDeliveringWhatItAccepted(Pairing pairing) throws Exception {
    Ends ends = pairing.establish(rig, "sink --hash");
    byte[] payload = Payloads.of(300_000, 1);

    ends.leadline().send(Message.of(payload));
    ends.leadline().close();

    assertThat(ends.awaitClose()).matches(CloseReason::isGraceful);
    assertThat(ends.usrsctp().awaitEnding()).isEqualTo("shutdown");
    assertThat(ends.usrsctp().await("received")).containsEntry("hash", Usrsctp.hash(payload));
  }

  @ParameterizedTest
  @MethodSource(Pairing.ALL)
  void usrsctpShutsDownAfterDeliveringWhatItAccepted(Pairing pairing) throws Exception {
    Ends ends = pairing.establish(rig, "source --count 1 --size 300000 --hash --end shutdown");

    byte[] payload = ends.leadline().receive(PATIENCE).bytes();

    assertThat(ends.leadline().receive(PATIENCE)).isNull();
    assertThat(ends.awaitClose()).matches(CloseReason::isGraceful);
    assertThat(ends.usrsctp().awaitEnding()).isEqualTo("shutdown");
    assertThat(ends.usrsctp().await("sent")).containsEntry("hash", Usrsctp.hash(payload));
  }

  @ParameterizedTest
  @MethodSource(Pairing.ALL)
  void leadlineAbortsWithAReason(Pairing pairing) throws Exception {
    Ends ends = pairing.establish(rig, "sink");

    ends.leadline().association().abort("out of tea");

    assertThat(ends.awaitClose().kind()).isEqualTo(Kind.LOCAL_ABORT);
    assertThat(ends.usrsctp().awaitEnding()).isEqualTo("peer-abort");
    assertThat(ends.usrsctp().await("ended")).containsEntry("reason", "out of tea");
  }

  @ParameterizedTest
  @MethodSource(Pairing.ALL)
  void usrsctpAbortsWithAReason(Pairing pairing) throws Exception {
    Ends ends = pairing.establish(rig, "sink --count 1 --end abort");

    ends.leadline().send(Message.of("now"));

    assertThatThrownBy(() -> ends.leadline().receive(PATIENCE)).isInstanceOf(SctpException.class);
    assertThat(ends.awaitClose().kind()).isEqualTo(Kind.PEER_ABORT);
    assertThat(ends.awaitClose().message()).contains("usrsctp-aborts");
    assertThat(ends.usrsctp().awaitEnding()).isEqualTo("local-abort");
  }
}
