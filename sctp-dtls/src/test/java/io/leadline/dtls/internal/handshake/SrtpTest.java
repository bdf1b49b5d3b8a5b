package io.leadline.dtls.internal.handshake;

import static org.assertj.core.api.Assertions.assertThat;
import static org.bouncycastle.tls.SRTPProtectionProfile.SRTP_AEAD_AES_128_GCM;
import static org.bouncycastle.tls.SRTPProtectionProfile.SRTP_AES128_CM_HMAC_SHA1_80;
import static org.bouncycastle.tls.SRTPProtectionProfile.SRTP_NULL_HMAC_SHA1_32;

import java.io.IOException;
import java.util.Hashtable;
import org.bouncycastle.tls.TlsSRTPUtils;
import org.bouncycastle.tls.UseSRTPData;
import org.junit.jupiter.api.Test;

class SrtpTest {
  @Test
  void theOfferHasTheProfileThatWebRtcRequires() throws IOException {
    UseSRTPData offer = TlsSRTPUtils.getUseSRTPExtension(Srtp.offer(new Hashtable<>()));
    assertThat(offer.getProtectionProfiles()).contains(SRTP_AES128_CM_HMAC_SHA1_80);
  }

  @Test
  void theAnswerIsOneOfTheOfferedProfiles() throws IOException {
    assertThat(answerTo(SRTP_AES128_CM_HMAC_SHA1_80, SRTP_AEAD_AES_128_GCM).getProtectionProfiles())
        .containsExactly(SRTP_AEAD_AES_128_GCM);
    assertThat(
            answerTo(SRTP_NULL_HMAC_SHA1_32, SRTP_AES128_CM_HMAC_SHA1_80).getProtectionProfiles())
        .containsExactly(SRTP_AES128_CM_HMAC_SHA1_80);
  }

  @Test
  void withoutAProfileInCommonThereIsNoAnswer() throws IOException {
    assertThat(answerTo(SRTP_NULL_HMAC_SHA1_32)).isNull();
    assertThat(Srtp.answer(new Hashtable<>(), new Hashtable<>()).size()).isZero();
    assertThat(Srtp.answer(new Hashtable<>(), null).size()).isZero();
  }

  private static UseSRTPData answerTo(int... profiles) throws IOException {
    Hashtable<Integer, byte[]> client = new Hashtable<>();
    TlsSRTPUtils.addUseSRTPExtension(client, new UseSRTPData(profiles, new byte[0]));
    return TlsSRTPUtils.getUseSRTPExtension(Srtp.answer(new Hashtable<>(), client));
  }
}
