import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { chromium } from 'playwright-core';

const executablePath =
  process.env.PFK_CHROMIUM ||
  ['chromium', 'chromium-browser', 'google-chrome']
    .flatMap((name) => (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, name)))
    .find(existsSync);

/** Options for a test that needs a browser. In CI its absence is a failure. */
export const needsBrowser = {
  skip:
    !executablePath &&
    !process.env.CI &&
    'needs Chromium: `apt-get install chromium`, or set PFK_CHROMIUM to its path',
};

/**
 * A page in headless Chromium, which is closed when test `t` ends. `faults` gathers console errors,
 * exceptions, dialogs, and requests to any host but that of `origin`, which are also blocked.
 */
export async function openBrowser(t, origin) {
  if (!executablePath) throw new Error('Install Chromium, or name it in PFK_CHROMIUM.');
  const browser = await chromium.launch({ executablePath, args: ['--disable-gpu', '--disable-quic'] });
  t.teardown(() => browser.close());
  const page = await browser.newPage();
  page.setDefaultTimeout(20_000);
  const faults = [];
  page.on('console', (message) => message.type() === 'error' && faults.push(`console: ${message.text()}`));
  page.on('pageerror', (error) => faults.push(`exception: ${error.message}`));
  page.on('dialog', (dialog) => {
    faults.push(`dialog: ${dialog.message()}`);
    dialog.dismiss();
  });
  await page.route(
    (url) => url.protocol.startsWith('http') && url.origin !== origin,
    (route) => {
      faults.push(`request: ${route.request().url()}`);
      return route.abort();
    },
  );
  return { page, faults };
}
