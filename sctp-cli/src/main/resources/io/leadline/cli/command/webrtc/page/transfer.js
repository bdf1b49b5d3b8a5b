import { Sha256 } from './sha256.js';

const MESSAGE_BYTES = 64_000;
const READ_BYTES = 8 * MESSAGE_BYTES;

/** The most that is sent and not yet echoed, which bounds the buffers on both sides. */
const WINDOW_BYTES = 4 * READ_BYTES;

/** Sends a Blob on a channel of its own. Resolves to the digests of what left and what returned. */
export async function echoFile(connection, blob, onProgress) {
  const channel = connection.createDataChannel('file');
  const sent = new Sha256();
  const returned = new Sha256();
  let wake = () => {};
  const until = async (condition) => {
    while (!condition()) {
      if (channel.readyState === 'closed') throw new Error('the channel closed');
      // Closing the connection locally fires no event on its channels.
      await new Promise((resolve) => setTimeout((wake = resolve), 500));
    }
  };

  channel.binaryType = 'arraybuffer';
  channel.onopen = () => wake();
  channel.onmessage = ({ data }) => {
    returned.update(new Uint8Array(data));
    onProgress(returned.length);
    wake();
  };
  try {
    await until(() => channel.readyState === 'open');
    while (sent.length < blob.size) {
      const bytes = new Uint8Array(await blob.slice(sent.length, sent.length + READ_BYTES).arrayBuffer());
      await until(() => sent.length + bytes.length - returned.length <= WINDOW_BYTES);
      for (let at = 0; at < bytes.length; at += MESSAGE_BYTES) {
        channel.send(bytes.subarray(at, at + MESSAGE_BYTES));
      }
      sent.update(bytes);
    }
    await until(() => returned.length >= blob.size);
    return { sent: sent.finish(), returned: returned.finish() };
  } finally {
    channel.close();
  }
}

/** Has the server send so many bytes. Resolves to its digest of them, and that of what came. */
export function download(connection, size, onProgress) {
  const channel = connection.createDataChannel('download', { protocol: 'leadline-download' });
  const received = new Sha256();
  let watch;
  return new Promise((resolve, reject) => {
    channel.binaryType = 'arraybuffer';
    channel.onopen = () => channel.send(String(size));
    channel.onmessage = ({ data }) => {
      if (typeof data === 'string') return resolve({ sent: data, received: received.finish() });
      received.update(new Uint8Array(data));
      onProgress(received.length);
    };
    watch = setInterval(() => channel.readyState === 'closed' && reject(new Error('the channel closed')), 500);
  }).finally(() => {
    clearInterval(watch);
    channel.close();
  });
}

export function randomBlob(megabytes) {
  const piece = () => crypto.getRandomValues(new Uint8Array(50_000));
  return new Blob(Array.from({ length: 20 * megabytes }, piece));
}
