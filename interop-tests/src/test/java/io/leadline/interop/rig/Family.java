package io.leadline.interop.rig;

/** An IP version. */
public enum Family {
  IPV4,
  IPV6
}
