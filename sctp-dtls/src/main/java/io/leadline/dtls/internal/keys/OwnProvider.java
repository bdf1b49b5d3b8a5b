package io.leadline.dtls.internal.keys;

import java.security.Provider;
import org.bouncycastle.jce.provider.BouncyCastleProvider;

/**
 * Bouncy Castle's provider, for what the JDK cannot read. It is slow to make, so it is made on
 * first use, and it is never installed in the JVM.
 */
final class OwnProvider {
  static final Provider INSTANCE = new BouncyCastleProvider();

  private OwnProvider() {}
}
