import { Chart } from './chart.js';
import { Pings } from './pings.js';
import { download, echoFile, randomBlob } from './transfer.js';

const POLL_MS = 200;
const RETRY_MS = 2000;
// The server gives up a session after so much silence.
const GIVE_UP_MS = 30000;
const NO_PATH = "No path to the server's UDP port";
const STATES = {
  DISABLED: 'Off',
  BASE: 'Starting',
  SEARCHING: 'Searching',
  SEARCH_COMPLETE: 'Complete',
  ERROR: 'Below base',
};

const $ = (id) => document.getElementById(id);
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
const megabytes = (bytes) => (bytes / 1e6).toFixed(1);
const amount = (bytes) => (bytes < 1e6 ? `${bytes.toLocaleString('en')} bytes` : `${megabytes(bytes)} MB`);

// The server is ICE-lite and learns our address from our checks, so no STUN server is needed.
const connection = new RTCPeerConnection({ iceServers: [] });
const chat = connection.createDataChannel('chat');
const pmtuChart = new Chart($('pmtu-chart'), { low: 1100, high: 1500, steps: true });
const rateChart = new Chart($('rate-chart'), { low: 0, high: 1, steps: false });
const pingChart = new Chart($('ping-chart'), { low: 0, high: 5, steps: false });
const pings = new Pings(connection);
const chatSentAt = [];
let echoedBytes = 0;
let downloadedBytes = 0;
let ended = false;
let sessionPath = null;
let restarting = false;

function show(id, text, tone = '') {
  $(id).textContent = text;
  $(id).className = tone;
}

function end(why) {
  if (ended) return;
  ended = true;
  show('status', why, 'bad');
  $('reconnect').hidden = false;
  $('restart').hidden = true;
  $('chat-controls').disabled = $('file-controls').disabled = $('download-controls').disabled = true;
  connection.close();
}

async function postOffer(path, signal) {
  await connection.setLocalDescription();
  const response = await fetch(path, {
    method: 'POST',
    headers: { 'Content-Type': 'application/sdp' },
    body: connection.localDescription.sdp,
    signal,
  });
  return { response, sdp: await response.text() };
}

async function connect() {
  const { response, sdp } = await postOffer('offer');
  if (!response.ok) throw new Error(sdp);
  chat.onopen = () => {
    // Relative, like the other paths, so that the page works behind a proxy that adds a prefix.
    sessionPath = `.${response.headers.get('Location')}`;
    show('status', 'Connected', 'good');
    $('restart').hidden = false;
    $('chat-controls').disabled = $('file-controls').disabled = $('download-controls').disabled = false;
    watch(Number(response.headers.get('Leadline-Session')));
  };
  await connection.setRemoteDescription({ type: 'answer', sdp });
}

// Finds a new route, as after a change of network. The channels stay open and lose nothing.
async function restart() {
  if (ended || restarting || !sessionPath) return;
  restarting = true;
  show('status', 'Restarting ICE');
  const deadline = performance.now() + GIVE_UP_MS;
  const wait = async (limit) => {
    const until = performance.now() + limit;
    while (!ended && connection.connectionState !== 'connected' && performance.now() < until) await sleep(POLL_MS);
  };
  while (!ended) {
    connection.restartIce();
    // While the network is away, so is HTTP.
    const reply = await postOffer(sessionPath, AbortSignal.timeout(2 * RETRY_MS)).catch(() => null);
    if (reply && !reply.response.ok) {
      end('Disconnected');
    } else if (reply) {
      await connection.setRemoteDescription({ type: 'answer', sdp: reply.sdp }).catch((error) => end(error.message));
      await wait(3 * RETRY_MS);
    } else {
      await sleep(RETRY_MS);
    }
    if (connection.connectionState === 'connected') break;
    if (performance.now() > deadline) end(NO_PATH);
  }
  restarting = false;
  if (!ended) show('status', 'Connected', 'good');
}

async function watch(session) {
  let last = { time: performance.now(), bytes: 0 };
  while (!ended) {
    // A failed poll leaves the figures as they were; the connection reports its own end.
    const sessions = await fetch('stats').then((response) => response.json()).catch(() => []);
    const stats = sessions.find(({ id }) => id === session);
    if (stats) showPath(stats);
    showPings(pings.summary());
    const now = { time: performance.now(), bytes: echoedBytes + downloadedBytes };
    rateChart.add((now.bytes - last.bytes) / Math.max(1, now.time - last.time) / 1e3);
    last = now;
    await sleep(POLL_MS);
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

function showPings(summary) {
  if (!summary) return;
  const time = (ms) => (ms === undefined ? '–' : `${ms.toFixed(1)} ms`);
  show('ping-loss', `${(100 * summary.loss).toFixed(1)}%`);
  show('ping-median', time(summary.median));
  show('ping-worst', time(summary.worst));
  pingChart.add(summary.latest, summary.newlyLost);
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

async function fetchData() {
  const size = Number($('download-size').value);
  const start = performance.now();
  const before = downloadedBytes;
  $('download-controls').disabled = true;
  $('download-progress').value = 0;
  show('downloaded', `0 bytes of ${amount(size)}`);
  show('server-digest', '–');
  show('received-digest', '–');
  try {
    const { sent, received } = await download(connection, size, (bytes) => {
      downloadedBytes = before + bytes;
      $('download-progress').value = bytes / size;
      show('downloaded', `${amount(bytes)} of ${amount(size)}`);
    });
    show('server-digest', sent);
    show('received-digest', received);
    if (sent !== received) throw new Error('the checksums differ');
    const rate = megabytes((size * 1e3) / (performance.now() - start));
    show('downloaded', `${amount(size)} arrived intact, at ${rate} MB/s`, 'good');
  } catch (error) {
    show('downloaded', `The download failed: ${error.message}`, 'bad');
  }
  $('download-controls').disabled = ended;
}

connection.onconnectionstatechange = () => {
  const state = connection.connectionState;
  if (state === 'failed' && !sessionPath) end(NO_PATH);
  else if (state === 'failed' || state === 'disconnected') restart();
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
$('download').onclick = fetchData;
$('restart').onclick = restart;
addEventListener('online', restart);
$('reconnect').onclick = () => location.reload();
addEventListener('pagehide', () => end('Disconnected'));

connect().catch((error) => end(`Cannot connect: ${error.message}`));
