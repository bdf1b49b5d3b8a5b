package io.leadline.dtls.internal.keys;

import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.bouncycastle.crypto.PBEParametersGenerator;
import org.jspecify.annotations.Nullable;

/**
 * A password as the bytes that a tool may have derived its keys from. A file does not say how its
 * password was encoded, so each form is tried. An ASCII password has one.
 */
final class Password {
  private final char @Nullable [] given;

  /** Null is tried as the empty password, which Windows cannot put in the environment. */
  Password(char @Nullable [] given) {
    this.given = given;
  }

  boolean isGiven() {
    return given != null;
  }

  char[] chars() {
    return given == null ? new char[0] : given;
  }

  /** OpenSSL takes the bytes that were typed, in the charset of the user's locale. */
  List<byte[]> asBytes() {
    Set<Charset> charsets =
        new LinkedHashSet<>(List.of(StandardCharsets.UTF_8, StandardCharsets.ISO_8859_1));
    String local = System.getProperty("native.encoding", "UTF-8");
    if (Charset.isSupported(local)) {
      charsets.add(Charset.forName(local));
    }
    List<byte[]> forms = new ArrayList<>();
    for (Charset charset : charsets) {
      try {
        ByteBuffer encoded = charset.newEncoder().encode(CharBuffer.wrap(chars()));
        byte[] bytes = new byte[encoded.remaining()];
        encoded.get(bytes);
        add(forms, bytes);
      } catch (CharacterCodingException e) {
        // It cannot have been typed in that charset.
      }
    }
    return forms;
  }

  /**
   * RFC 7292, appendix B.1: UTF-16 and two zero bytes. OpenSSL reads what was typed as UTF-8 if it
   * can; if not, and before version 1.1, it takes each byte for a character. Tools also differ on
   * whether an empty password has the zeros.
   */
  List<byte[]> asBmpStrings() {
    List<byte[]> forms = new ArrayList<>();
    add(forms, PBEParametersGenerator.PKCS12PasswordToBytes(chars()));
    for (byte[] typed : asBytes()) {
      for (Charset charset : List.of(StandardCharsets.UTF_8, StandardCharsets.ISO_8859_1)) {
        add(forms, (new String(typed, charset) + '\0').getBytes(StandardCharsets.UTF_16BE));
      }
    }
    return forms;
  }

  private static void add(List<byte[]> forms, byte[] form) {
    if (forms.stream().noneMatch(known -> Arrays.equals(known, form))) {
      forms.add(form);
    }
  }
}
