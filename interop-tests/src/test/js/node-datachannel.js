import { Audio, PeerConnection, Video } from 'node-datachannel';
import { RTCPeerConnection } from 'node-datachannel/polyfill';
import { controller } from './peer.js';
import { serve } from './serve.js';

// The polyfill has no media, so tracks are added to the library's connection beneath it.
function connect(configuration) {
  const peerConnection = new PeerConnection('peer', { iceServers: [] });
  const connection = new RTCPeerConnection({ ...configuration, peerConnection });
  const tracks = [];
  connection.addTransceiver = (kind) => {
    const media = new (kind === 'audio' ? Audio : Video)(kind + tracks.length, 'SendRecv');
    if (kind === 'audio') media.addOpusCodec(111);
    else media.addH264Codec(96);
    tracks.push(peerConnection.addTrack(media));
  };
  return connection;
}

await serve(controller(connect));
