// Many node-datachannel clients in one process, each with one channel.
import { PeerConnection } from 'node-datachannel';
import { serve } from './serve.js';

const clients = [];

function offer() {
  const connection = new PeerConnection('peer', { iceServers: [] });
  return new Promise((resolve) => {
    connection.onGatheringStateChange((state) => {
      if (state === 'complete') resolve(btoa(connection.localDescription().sdp));
    });
    clients.push({ connection, channel: connection.createDataChannel('crowd') });
  });
}

const commands = {
  offers: async (count) => (await Promise.all(Array.from({ length: Number(count) }, offer))).join(' '),
  answers: (...all) => all.forEach((sdp, i) => clients[i].connection.setRemoteDescription(atob(sdp), 'answer')),
  open: () => clients.filter(({ channel }) => channel.isOpen()).length,
};

await serve(async (line) => {
  const [name, ...words] = line.split(' ');
  return `ok ${(await commands[name](...words)) ?? ''}`;
});
