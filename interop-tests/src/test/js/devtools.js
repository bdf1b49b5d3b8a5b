// devtools.js FOLDER URL [FLAG...]: opens a page in Chromium, and works it through the DevTools protocol.

import { writeFileSync } from 'node:fs';
import { chromium } from './launch.js';
import { serve } from './serve.js';

const [folder, url, ...flags] = process.argv.slice(2);
const [, , , toBrowser, fromBrowser] = chromium(folder, 'about:blank', new URL(url).hostname || 'none', flags).stdio;
const calls = [];
let sessionId;
let partial = '';

fromBrowser.setEncoding('utf8').on('data', (data) => {
  const messages = (partial + data).split('\0');
  partial = messages.pop();
  for (const message of messages.map((json) => JSON.parse(json))) calls[message.id]?.(message);
});

function call(method, params = {}) {
  return new Promise((resolve, reject) => {
    const id = calls.length;
    calls.push(({ result, error }) => (error ? reject(new Error(error.message)) : resolve(result)));
    toBrowser.write(JSON.stringify({ id, sessionId, method, params }) + '\0');
  });
}

async function evaluate(expression) {
  const { result, exceptionDetails } = await call('Runtime.evaluate', { expression, awaitPromise: true });
  if (exceptionDetails) throw new Error(result.description);
  return result;
}

async function until(attempt) {
  for (;;) {
    const value = await attempt();
    if (value) return value;
    await new Promise((resolve) => setTimeout(resolve, 50));
  }
}

const { targetId } = await until(async () =>
  (await call('Target.getTargets')).targetInfos.find((target) => target.type === 'page'),
);
({ sessionId } = await call('Target.attachToTarget', { targetId, flatten: true }));
const { errorText } = await call('Page.navigate', { url });
if (errorText) throw new Error(`${url}: ${errorText}`);

const commands = {
  eval: async (expression) => (await evaluate(expression)).value,
  // The page may still be loading, so an exception only means "not yet".
  until: (expression) => until(() => commands.eval(expression).catch(() => false)),
  async choose(file) {
    const { objectId } = await evaluate('document.querySelector("input[type=file]")');
    await call('DOM.setFileInputFiles', { objectId, files: [file] });
  },
  async viewport(size) {
    const [width, height] = size.split('x').map(Number);
    await call('Emulation.setDeviceMetricsOverride', { width, height, deviceScaleFactor: 1, mobile: false });
  },
  async screenshot(file) {
    writeFileSync(file, (await call('Page.captureScreenshot')).data, 'base64');
  },
};

await serve(async (line) => {
  const [, name, argument] = line.match(/(\S+) ?(.*)/);
  try {
    return `ok ${(await commands[name](argument)) ?? ''}`.replaceAll('\n', ' ');
  } catch (error) {
    return `error ${error.message}`.replaceAll('\n', ' ');
  }
});
