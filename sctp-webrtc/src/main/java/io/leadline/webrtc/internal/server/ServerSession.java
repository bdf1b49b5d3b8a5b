package io.leadline.webrtc.internal.server;

import io.leadline.dtls.DtlsRole;
import io.leadline.webrtc.WebRtcSession;
import io.leadline.webrtc.internal.channel.ChannelSession;
import io.leadline.webrtc.internal.channel.Terms;

/** The user's side of a server's session. */
final class ServerSession extends ChannelSession implements WebRtcSession {
  final String ufrag;
  final String password;
  private final Server server;
  private final DtlsRole role;
  private final String answer;

  ServerSession(Server server, Terms terms, String ufrag, String password, String answer) {
    super(terms);
    this.server = server;
    this.role = terms.role();
    this.ufrag = ufrag;
    this.password = password;
    this.answer = answer;
  }

  @Override
  public String answer() {
    return answer;
  }

  @Override
  public DtlsRole dtlsRole() {
    return role;
  }

  @Override
  protected void onCancelled(String reason) {
    server.cancel(this, reason);
  }

  @Override
  protected void onEnding() {
    server.release(this);
  }

  @Override
  public String toString() {
    return "WebRTC session " + ufrag;
  }
}
