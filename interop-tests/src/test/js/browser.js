// browser.js chromium|firefox FOLDER [CHROMIUM_FLAG...]: runs peer.js in a browser, and relays its commands over loopback HTTP.

import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import * as launch from './launch.js';
import { serve } from './serve.js';

const PAGE = `<!doctype html>
<script type="module">
  import { controller } from '/peer.js';
  const reply = controller((configuration) => new RTCPeerConnection(configuration));
  for (let body = ''; ; ) {
    body = await reply(await (await fetch('/next', { method: 'POST', body })).text());
  }
</script>`;

// Each POST brings the last reply, and its response takes the next command.
const server = createServer(async (request, response) => {
  if (request.url === '/next') {
    server.emit('poll', await text(request), response);
  } else if (request.url === '/peer.js') {
    response.setHeader('Content-Type', 'text/javascript');
    response.end(readFileSync(new URL('peer.js', import.meta.url)));
  } else {
    response.setHeader('Content-Type', 'text/html');
    response.end(PAGE);
  }
});
server.keepAliveTimeout = 0;
await once(server.listen(0, '127.0.0.1'), 'listening');

const [name, folder, ...flags] = process.argv.slice(2);
launch[name](folder, `http://127.0.0.1:${server.address().port}/`, undefined, flags);

let [, poll] = await once(server, 'poll');
await serve(async (line) => {
  poll.end(line);
  const [reply, next] = await once(server, 'poll');
  poll = next;
  return reply;
});
