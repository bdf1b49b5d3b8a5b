// One end of the benchmark's data channel: "flood ADDRESS MTU SIZE [chat]" offers and sends, "meter ADDRESS MTU" counts.
// The first line of input is the peer's SDP in Base64. Each later one asks for a sample.
import { createInterface } from 'node:readline';
import { PeerConnection } from 'node-datachannel';

const HIGH_MARK = 1 << 20;
const [mode, bindAddress, mtu, size, chats] = process.argv.slice(2);
const connection = new PeerConnection(mode, { iceServers: [], bindAddress, mtu: Number(mtu) });
const opened = [];
const roundTrips = [];
let channel;
let bytes = 0;
let messages = 0;

connection.onGatheringStateChange((state) => {
  if (state === 'complete') console.log('sdp', btoa(connection.localDescription().sdp));
});

if (mode === 'flood') {
  const message = Buffer.alloc(Number(size));
  // The library's own buffer can take messages for a long time, so the loop gives way now and then.
  const fill = () => {
    for (let turn = 0; turn < 256; turn++) {
      if (!channel.isOpen() || channel.bufferedAmount() >= HIGH_MARK) return;
      channel.sendMessageBinary(message);
    }
    setImmediate(fill);
  };
  channel = connection.createDataChannel('benchmark');
  channel.setBufferedAmountLowThreshold(HIGH_MARK / 2);
  channel.onBufferedAmountLow(fill);
  channel.onOpen(() => {
    console.log('connected');
    fill();
  });
  if (chats) {
    const chat = connection.createDataChannel('chat');
    chat.onOpen(() => setInterval(() => chat.sendMessage(String(process.hrtime.bigint()).padEnd(100)), 50));
    chat.onMessage((sentAt) => roundTrips.push(Number(process.hrtime.bigint() - BigInt(sentAt))));
  }
} else {
  connection.onDataChannel((incoming) => {
    opened.push(incoming); // A channel closes when it is collected.
    if (incoming.getLabel() === 'chat') return incoming.onMessage((message) => incoming.sendMessage(message));
    incoming.onMessage((message) => {
      bytes += message.byteLength;
      messages++;
    });
  });
}

let then;
for await (const line of createInterface({ input: process.stdin })) {
  const now = process.hrtime.bigint();
  if (then === undefined) {
    connection.setRemoteDescription(atob(line), mode === 'flood' ? 'answer' : 'offer');
  } else {
    const median = roundTrips.sort((a, b) => a - b)[roundTrips.length >> 1];
    console.log(`sample nanos=${now - then} bytes=${bytes} messages=${messages}${median ? ` median_nanos=${median}` : ''}`);
    roundTrips.length = 0;
  }
  [then, bytes, messages] = [now, 0, 0];
}
// An orderly exit would wait for the library's threads, which are still sending.
process.kill(process.pid, 'SIGKILL');
