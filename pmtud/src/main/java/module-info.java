/** Path MTU discovery for datagram protocols (RFC 8899), on sizes and time alone. */
module io.leadline.pmtud {
  requires static transitive org.jspecify;

  exports io.leadline.pmtud;
}
