package io.leadline.sctp.internal.util;

/** The fields of an options class and its builder. Each field must hold an immutable value. */
public abstract class OptionValues implements Cloneable {
  /** Copies every field, so that a new option cannot be forgotten. */
  @SuppressWarnings("unchecked") // A clone has the class of its original.
  public static <T extends OptionValues> T copy(T values) {
    try {
      return (T) ((OptionValues) values).clone();
    } catch (CloneNotSupportedException e) {
      throw new AssertionError(e);
    }
  }
}
