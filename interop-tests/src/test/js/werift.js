import { Connection, RTCPeerConnection } from 'werift';
import { controller } from './peer.js';
import { serve } from './serve.js';

// Given no ICE servers, werift falls back on a public one.
const gather = Connection.prototype.gatherCandidates;
Connection.prototype.gatherCandidates = function () {
  this.stunServer = undefined;
  return gather.call(this);
};

await serve(controller(new RTCPeerConnection({ iceServers: [] }), Buffer.from));
