package io.leadline.dtls.internal;

/**
 * The {@code wake} action of a driver on virtual time. A {@link DtlsConnection} that is given one
 * behaves as if it had no thread: each turn waits until the handshake has used up its input, and
 * the action runs only on the driver's thread.
 */
@FunctionalInterface
public interface Lockstep extends Runnable {}
