package io.leadline.webrtc.internal.sdp;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The sections of a description, which this side's answer and its later offers must repeat. Every
 * text has been checked against its grammar.
 *
 * @param media every section, in order
 * @param data the index of the section with the channels
 * @param bundle the sections of its BUNDLE group that stay, the tagged one first; empty if it is in
 *     no group
 */
public record Layout(List<Media> media, int data, List<Media> bundle) {
  private static final List<Media> DATA =
      List.of(new Media("application", "UDP/DTLS/SCTP", DescriptionReader.USAGE, List.of(), "0"));

  /** That of a first offer. */
  public static final Layout CHANNELS_ONLY = new Layout(DATA, 0, DATA);

  /** Somewhat more than the objects of a section take, beside its characters. */
  private static final int SECTION_BYTES = 384;

  /** Nearly all sessions have the same, and share it. */
  static Layout of(List<Media> media, int data, List<Media> bundle) {
    return media.equals(DATA) && bundle.equals(DATA)
        ? CHANNELS_ONLY
        : new Layout(media, data, bundle);
  }

  /** The index of the section whose transport the channels use. */
  public int transport() {
    return bundle.isEmpty() ? data : media.indexOf(bundle.get(0));
  }

  /** The mid of the section with the channels. */
  public @Nullable String dataMid() {
    return media.get(data).mid();
  }

  @SuppressWarnings("ReferenceEquality") // The shared one costs a session nothing.
  public long heldBytes() {
    return this == CHANNELS_ONLY
        ? 0
        : media.stream().mapToLong(each -> SECTION_BYTES + each.characters()).sum();
  }

  /**
   * One section.
   *
   * @param format one of those listed
   * @param formatAttributes its {@code rtpmap} and {@code fmtp}, without {@code a=}
   */
  public record Media(
      String kind,
      String protocol,
      String format,
      List<String> formatAttributes,
      @Nullable String mid) {
    private int characters() {
      return String.join("", kind, protocol, format, mid, String.join("", formatAttributes))
          .length();
    }
  }
}
