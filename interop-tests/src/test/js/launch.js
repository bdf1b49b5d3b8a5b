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
  // These spare a third of the work of a start: importing settings, painting, and features of the window.
  'browser.ml.enable': false,
  'browser.newtab.preload': false,
  'browser.preonboarding.enabled': false,
  'browser.translations.enable': false,
  'browser.urlbar.quicksuggest.enabled': false,
  'extensions.enabledScopes': 0,
  'identity.fxaccounts.enabled': false,
  'layout.frame_rate': 1,
  'privacy.trackingprotection.annotate_channels': false,
  'services.settings.server': 'data:,#remote-settings-dummy/v1',
  'toolkit.storage.synchronous': 0,
};

/** The first lets a profile choose the server of settings. */
const FIREFOX_ENVIRONMENT = { MOZ_REMOTE_SETTINGS_DEVTOOLS: '1', MOZ_HEADLESS_WIDTH: '200', MOZ_HEADLESS_HEIGHT: '200' };

function start(program, words, folder, { pipes = [], env = {} }) {
  const browser = spawn(program, words, {
    env: { PATH: process.env.PATH, HOME: folder, TMPDIR: folder, ...env },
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
    // The address bar's own pages, and a spare renderer, would double the work of a start.
    '--disable-features=InitialWebUI,WebUIOmniboxPopup,WebUIOmniboxAimPopup,WebUIOmniboxFullPopup,WebUIReloadButton,SpareRendererForSitePerProcess',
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
  return start('chromium', words, folder, { pipes: ['pipe', 'pipe'] });
}

export function firefox(folder, url) {
  const lines = Object.entries(FIREFOX_PREFERENCES).map(
    ([name, value]) => `user_pref("${name}", ${JSON.stringify(value)});\n`,
  );
  writeFileSync(join(folder, 'user.js'), lines.join(''));
  return start('firefox-esr', ['--headless', '--no-remote', '--profile', folder, url], folder, { env: FIREFOX_ENVIRONMENT });
}
