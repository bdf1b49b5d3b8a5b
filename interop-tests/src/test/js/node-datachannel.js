import { RTCPeerConnection } from 'node-datachannel/polyfill';
import { controller } from './peer.js';
import { serve } from './serve.js';

await serve(controller(new RTCPeerConnection({ iceServers: [] })));
