package org.mobicents.commons;

import java.util.HexFormat;

/** Stands in for a class that RestComm logs with, and that Maven Central lacks. */
public final class HexTools {
  private HexTools() {}

  public static StringBuffer dump(byte[] bytes, int offset) {
    return new StringBuffer(HexFormat.of().formatHex(bytes, offset, bytes.length));
  }
}
