import { Connection, RTCDataChannel, RTCPeerConnection } from 'werift';
import { controller } from './peer.js';
import { serve } from './serve.js';

// Given no ICE servers, werift falls back on a public one.
const gather = Connection.prototype.gatherCandidates;
Connection.prototype.gatherCandidates = function () {
  this.stunServer = undefined;
  return gather.call(this);
};

// werift receives empty messages, but its `send` skips a sequence number instead of sending one, which
// stalls the channel with any peer. So they go to its SCTP layer in the form of RFC 8831, section 6.6.
const send = RTCDataChannel.prototype.send;
RTCDataChannel.prototype.send = function (data) {
  if (data.length > 0) send.call(this, data);
  else this.sctp.sctp.send(this.id, typeof data === 'string' ? 56 : 57, Buffer.alloc(1));
};

await serve(controller((configuration) => new RTCPeerConnection(configuration), Buffer.from));
