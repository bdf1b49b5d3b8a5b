// One end of the benchmark's data channel: "flood MTU SIZE" offers and sends, "meter MTU" counts.
// The first line of input is the peer's SDP in Base64. Each later one asks for a sample.
import { createInterface } from 'node:readline';
import { PeerConnection } from 'node-datachannel';

const HIGH_MARK = 1 << 20;
const [mode, mtu, size] = process.argv.slice(2);
const connection = new PeerConnection(mode, { iceServers: [], bindAddress: '127.0.0.1', mtu: Number(mtu) });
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
} else {
  connection.onDataChannel((opened) => {
    channel = opened;
    channel.onMessage((message) => {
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
    console.log(`sample nanos=${now - then} bytes=${bytes} messages=${messages}`);
  }
  [then, bytes, messages] = [now, 0, 0];
}
// An orderly exit would wait for the library's threads, which are still sending.
process.kill(process.pid, 'SIGKILL');
