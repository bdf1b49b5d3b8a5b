package io.leadline.pmtud;

/** The states of RFC 8899, section 5.2. */
public enum PathMtuState {
  /** Not probing: not connected, switched off, or the peer answers no probe of any size. */
  DISABLED,
  /** Confirming that the base size works. */
  BASE,
  /** Probing for a larger size. */
  SEARCHING,
  /** The size is settled, until the raise timer or a black hole. */
  SEARCH_COMPLETE,
  /** The path cannot carry the base size; a smaller one is in use or being sought. */
  ERROR
}
