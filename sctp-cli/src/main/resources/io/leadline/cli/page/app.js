import { Chart } from './chart.js';
import { echoFile, randomBlob } from './transfer.js';

const POLL_MS = 200;
const STATES = {
  DISABLED: 'Off',
  BASE: 'Starting',
  SEARCHING: 'Searching',
  SEARCH_COMPLETE: 'Complete',
  ERROR: 'Below base',
};

const $ = (id) => document.getElementById(id);
const megabytes = (bytes) => (bytes / 1e6).toFixed(1);
const amount = (bytes) => (bytes < 1e6 ? `${bytes.toLocaleString('en')} bytes` : `${megabytes(bytes)} MB`);

// The server is ICE-lite and learns our address from our checks, so no STUN server is needed.
const connection = new RTCPeerConnection({ iceServers: [] });
const chat = connection.createDataChannel('chat');
const pmtuChart = new Chart($('pmtu-chart'), { low: 1100, high: 1500, steps: true });
const rateChart = new Chart($('rate-chart'), { low: 0, high: 1, steps: false });
const chatSentAt = [];
let echoedBytes = 0;
let ended = false;

function show(id, text, tone = '') {
  $(id).textContent = text;
  $(id).className = tone;
}

function end(why) {
  if (ended) return;
  ended = true;
  show('status', why, 'bad');
  $('reconnect').hidden = false;
  $('chat-controls').disabled = $('file-controls').disabled = true;
  connection.close();
}

async function connect() {
  await connection.setLocalDescription();
  const response = await fetch('offer', {
    method: 'POST',
    headers: { 'Content-Type': 'application/sdp' },
    body: connection.localDescription.sdp,
  });
  const sdp = await response.text();
  if (!response.ok) throw new Error(sdp);
  chat.onopen = () => {
    show('status', 'Connected', 'good');
    $('chat-controls').disabled = $('file-controls').disabled = false;
    watch(Number(response.headers.get('Leadline-Session')));
  };
  await connection.setRemoteDescription({ type: 'answer', sdp });
}

async function watch(session) {
  let last = { time: performance.now(), bytes: 0 };
  while (!ended) {
    // A failed poll leaves the figures as they were; the connection reports its own end.
    const sessions = await fetch('stats').then((response) => response.json()).catch(() => []);
    const stats = sessions.find(({ id }) => id === session);
    if (stats) showPath(stats);
    const now = { time: performance.now(), bytes: echoedBytes };
    rateChart.add((now.bytes - last.bytes) / Math.max(1, now.time - last.time) / 1e3);
    last = now;
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}

function showPath(stats) {
  show('pmtu', `${stats.pmtu} bytes`);
  show('state', STATES[stats.state]);
  show('probes', stats.probes_sent);
  show('black-holes', stats.black_holes);
  show('rtt', `${stats.rtt_ms.toFixed(1)} ms`);
  pmtuChart.add(stats.pmtu);
}

function say(kind, text, note) {
  const item = Object.assign(document.createElement('li'), { className: kind, textContent: text });
  if (note) item.append(Object.assign(document.createElement('small'), { textContent: note }));
  $('messages').append(item);
  $('messages').scrollTop = $('messages').scrollHeight;
}

async function send(name, blob) {
  const start = performance.now();
  const before = echoedBytes;
  $('file-controls').disabled = true;
  $('progress').value = 0;
  show('sent-digest', '–');
  show('returned-digest', '–');
  try {
    const { sent, returned } = await echoFile(connection, blob, (bytes) => {
      echoedBytes = before + bytes;
      $('progress').value = bytes / blob.size;
      show('transfer', `${name}: ${amount(bytes)} of ${amount(blob.size)}`);
    });
    const rate = megabytes((blob.size * 1e3) / (performance.now() - start));
    $('progress').value = 1;
    show('sent-digest', sent);
    show('returned-digest', returned);
    if (sent !== returned) throw new Error('the checksums differ');
    show('transfer', `${name}: ${amount(blob.size)} came back intact, at ${rate} MB/s`, 'good');
  } catch (error) {
    show('transfer', `${name}: ${error.message}`, 'bad');
  }
  $('file-controls').disabled = ended;
}

connection.onconnectionstatechange = () => {
  if (connection.connectionState === 'failed') end("No path to the server's UDP port");
};
chat.onclose = () => end('Disconnected');
chat.onmessage = ({ data }) => say('echo', data, `${(performance.now() - chatSentAt.shift()).toFixed(1)} ms`);

$('chat').onsubmit = (event) => {
  event.preventDefault();
  const text = $('text').value;
  if (text === '') return;
  $('text').value = '';
  say('sent', text);
  chatSentAt.push(performance.now());
  chat.send(text);
};
$('choose').onclick = () => $('file').click();
$('file').onchange = () => {
  const [file] = $('file').files;
  $('file').value = ''; // So that the same file can be chosen again.
  if (file) send(file.name, file);
};
$('random').onclick = () => send('Random data', randomBlob(32));
$('reconnect').onclick = () => location.reload();
addEventListener('pagehide', () => end('Disconnected'));

connect().catch((error) => end(`Cannot connect: ${error.message}`));
