package io.leadline.dtls.internal.handshake;

import java.io.IOException;
import java.util.Hashtable;
import org.bouncycastle.tls.SRTPProtectionProfile;
import org.bouncycastle.tls.TlsSRTPUtils;
import org.bouncycastle.tls.UseSRTPData;
import org.jspecify.annotations.Nullable;

/**
 * The use_srtp extension (RFC 5764). No media is ever sent, but pion and werift fail a connection
 * whose handshake agreed on no profile, even if it has only data channels.
 */
@SuppressWarnings({"rawtypes", "JdkObsolete"}) // Bouncy Castle's interface.
final class Srtp {
  /** RFC 8827, section 6.5, requires the second of every WebRTC stack. */
  private static final int[] PROFILES = {
    SRTPProtectionProfile.SRTP_AEAD_AES_128_GCM, SRTPProtectionProfile.SRTP_AES128_CM_HMAC_SHA1_80
  };

  private Srtp() {}

  /** Adds to a client's extensions, and returns them. */
  static Hashtable offer(Hashtable extensions) throws IOException {
    return add(extensions, PROFILES.clone());
  }

  /** Adds to a server's extensions if the client has offered a profile, and returns them. */
  static Hashtable answer(Hashtable extensions, @Nullable Hashtable client) throws IOException {
    UseSRTPData offered = client == null ? null : TlsSRTPUtils.getUseSRTPExtension(client);
    int profile =
        offered == null ? -1 : Suites.firstCommon(PROFILES, offered.getProtectionProfiles());
    return profile < 0 ? extensions : add(extensions, profile);
  }

  private static Hashtable add(Hashtable extensions, int... profiles) throws IOException {
    TlsSRTPUtils.addUseSRTPExtension(extensions, new UseSRTPData(profiles, new byte[0]));
    return extensions;
  }
}
