import { openBrowser } from './browser.js';

/** A page on the dashboard at `url`, and what a user does there. */
export async function openDashboard(t, url) {
  const { page, faults } = await openBrowser(t, url);
  const button = (name, within = page) => within.getByRole('button', { name, exact: true });
  const shown = (text) => page.getByText(text).filter({ visible: true }).first();
  return {
    page,
    faults,
    button,
    field: (name) => page.getByLabel(name, { exact: true }),
    press: (name, within) => button(name, within).click(),
    follow: (name) => page.getByRole('link', { name, exact: true }).click(),
    see: (text) => shown(text).waitFor(),
    seeNoMore: (text) => shown(text).waitFor({ state: 'detached' }),
    /** Loads the dashboard anew, so that nothing of an earlier test is left. */
    async open(path = '/') {
      await page.goto('about:blank');
      await page.goto(`${url}/#${path}`);
    },
    async choose(name, file, within) {
      const [chooser] = await Promise.all([page.waitForEvent('filechooser'), button(name, within).click()]);
      await chooser.setFiles(file);
    },
    async drop(name, text) {
      const dataTransfer = await page.evaluateHandle(
        (file) => {
          const dragged = new DataTransfer();
          dragged.items.add(new File([file.text], file.name));
          return dragged;
        },
        { name, text },
      );
      await page.locator('h1').dispatchEvent('drop', { dataTransfer });
    },
    /** Holds back the requests that pass `test`, until what this gives is called. */
    async hold(test) {
      let release;
      const released = new Promise((resolve) => {
        release = resolve;
      });
      await page.route(
        (address) => address.origin === url,
        async (route) => {
          if (test(route.request())) await released;
          await route.fallback();
        },
      );
      return async () => {
        release();
        await page.unrouteAll({ behavior: 'wait' });
      };
    },
  };
}
