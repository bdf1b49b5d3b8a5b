package io.leadline.dtls.internal.handshake;

import java.io.IOException;
import java.security.GeneralSecurityException;
import javax.crypto.Cipher;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.bouncycastle.tls.AlertDescription;
import org.bouncycastle.tls.TlsFatalAlert;
import org.bouncycastle.tls.crypto.impl.TlsAEADCipherImpl;
import org.jspecify.annotations.Nullable;

/** The JDK's AES-GCM for Bouncy Castle, whose own adapter looks up a provider for each record. */
final class JdkGcm implements TlsAEADCipherImpl {
  static final String NAME = "AES/GCM/NoPadding";

  private final Cipher cipher;
  private final int mode;
  private @Nullable SecretKeySpec key;

  JdkGcm(boolean encrypting) throws GeneralSecurityException {
    cipher = Cipher.getInstance(NAME);
    mode = encrypting ? Cipher.ENCRYPT_MODE : Cipher.DECRYPT_MODE;
  }

  @Override
  public void setKey(byte[] bytes, int offset, int length) {
    key = new SecretKeySpec(bytes, offset, length, "AES");
  }

  @Override
  public void init(byte[] nonce, int tagLength) throws IOException {
    try {
      cipher.init(mode, key, new GCMParameterSpec(tagLength * Byte.SIZE, nonce));
    } catch (GeneralSecurityException e) {
      throw new TlsFatalAlert(AlertDescription.internal_error, e);
    }
  }

  @Override
  public int getOutputSize(int inputLength) {
    return cipher.getOutputSize(inputLength);
  }

  @Override
  public int doFinal(byte[] header, byte[] input, int offset, int length, byte[] output, int at)
      throws IOException {
    try {
      cipher.updateAAD(header);
      return cipher.doFinal(input, offset, length, output, at);
    } catch (GeneralSecurityException e) {
      throw new TlsFatalAlert(AlertDescription.bad_record_mac, e);
    }
  }
}
