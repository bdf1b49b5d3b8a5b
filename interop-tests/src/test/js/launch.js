// Starts headless browsers that look up no names and fetch nothing on their own.

import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';

const FIREFOX_PREFERENCES = {
  'app.normandy.enabled': false,
  'app.update.enabled': false,
  'browser.aboutwelcome.enabled': false,
  'browser.newtabpage.enabled': false,
  'browser.region.update.enabled': false,
  'browser.safebrowsing.malware.enabled': false,
  'browser.safebrowsing.phishing.enabled': false,
  'browser.shell.checkDefaultBrowser': false,
  'browser.startup.homepage_override.mstone': 'ignore',
  'datareporting.healthreport.uploadEnabled': false,
  'datareporting.policy.dataSubmissionEnabled': false,
  'dom.ipc.processPrelaunch.enabled': false,
  'dom.push.connection.enabled': false,
  'extensions.update.enabled': false,
  'media.gmp-manager.updateEnabled': false,
  'network.captive-portal-service.enabled': false,
  'network.connectivity-service.enabled': false,
  'network.dns.disabled': true,
  'network.proxy.type': 0,
  'network.trr.mode': 5,
  'termsofuse.bypassNotification': true,
  'toolkit.telemetry.enabled': false,
};

function start(program, words, folder, pipes = []) {
  const browser = spawn(program, words, {
    env: { PATH: process.env.PATH, HOME: folder, TMPDIR: folder },
    stdio: ['ignore', 'ignore', 'inherit', ...pipes],
  });
  browser.on('exit', (code, signal) => {
    console.error(`${program} ended with ${signal ?? code}`);
    process.exit(1);
  });
  process.on('exit', () => browser.kill('SIGKILL'));
  return browser;
}

/** Its TCP reaches only `host` and the namespaces' IPv4 addresses. The DevTools protocol is on descriptors 3 (in) and 4 (out). */
export function chromium(folder, url, host = new URL(url).hostname, flags = []) {
  const words = [
    '--headless',
    '--disable-gpu',
    '--disable-quic',
    '--disable-background-networking',
    '--disable-component-update',
    '--disable-crash-reporter',
    '--disable-dev-shm-usage',
    '--disable-extensions',
    '--disable-sync',
    '--no-first-run',
    '--no-proxy-server',
    '--log-level=3',
    '--remote-debugging-pipe',
    `--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE ${host}, EXCLUDE 198.18.*`,
    `--user-data-dir=${folder}`,
    ...(process.getuid() === 0 ? ['--no-sandbox'] : []),
    ...flags,
    url,
  ];
  return start('chromium', words, folder, ['pipe', 'pipe']);
}

export function firefox(folder, url) {
  const lines = Object.entries(FIREFOX_PREFERENCES).map(
    ([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});\n`,
  );
  writeFileSync(join(folder, 'user.js'), lines.join(''));
  return start('firefox-esr', ['--headless', '--no-remote', '--profile', folder, url], folder);
}
