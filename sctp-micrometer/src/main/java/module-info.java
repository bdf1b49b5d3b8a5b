/** Leadline's statistics as Micrometer meters. */
@SuppressWarnings("requires-transitive-automatic") // Micrometer names its module in its manifest.
module io.leadline.micrometer {
  requires transitive io.leadline.udp;
  requires transitive micrometer.core;
  requires static io.leadline.webrtc;

  exports io.leadline.micrometer;
}
