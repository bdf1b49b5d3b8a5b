package io.leadline.pmtud;

/** The cases of RFC 8899, section 4.6.2, for the size in a validated Packet Too Big. */
enum PtbCase {
  /** Below MIN_PLPMTU. */
  INVALID,
  /** At least MIN_PLPMTU, but below both BASE_PLPMTU and PLPMTU. */
  BELOW_BASE,
  /** At least BASE_PLPMTU, but below PLPMTU: a black hole. */
  BELOW_CURRENT,
  /** PLPMTU itself, in answer to a larger probe. */
  CURRENT,
  /** Between PLPMTU and PROBED_SIZE. */
  BELOW_PROBE,
  /** No smaller than anything that was sent. */
  INCONSISTENT;

  static PtbCase of(int size, PlpmtuLimits limits, int plpmtu, int probedSize) {
    if (size < limits.min()) {
      return INVALID;
    }
    if (size < plpmtu) {
      return size < limits.base() ? BELOW_BASE : BELOW_CURRENT;
    }
    if (size >= probedSize) {
      return INCONSISTENT;
    }
    return size == plpmtu ? CURRENT : BELOW_PROBE;
  }
}
