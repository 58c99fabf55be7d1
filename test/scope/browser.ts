import { chromium } from 'playwright-core';
import { afterAll, beforeAll, beforeEach, expect, onTestFinished } from 'vitest';
import { chromiumPath } from './support.js';

const FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

export const hasBrowser = Boolean(chromiumPath || process.env.CI);
if (!hasBrowser) console.warn("Skipping the tests of the scope's page: no chromium on PATH");

/** Gives the suite that calls it a page of Chromium. */
export function useBrowser() {
  let browser = null;
  let page = null;
  beforeAll(async () => {
    browser = await chromium.launch({ executablePath: chromiumPath, args: FLAGS });
    page = await browser.newPage({ timezoneId: 'Europe/Berlin' });
  }, 60_000);
  afterAll(() => browser?.close(), 60_000);
  // After the test's scope has closed, which would otherwise wait for a page that is gone.
  beforeEach(() => onTestFinished(() => page.goto('about:blank')));

  /** Opens a page that must raise no error, break no rule of its policy, and stay on its server. */
  async function open(url, viewport = { width: 1000, height: 640 }) {
    await page.setViewportSize(viewport);
    const faults = [];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on('console', (line) => /net::ERR_/.test(line.text()) || faults.push(line.text()));
    page.on(
      'request',
      (request) => request.url().includes(new URL(url).host) || faults.push(request.url()),
    );
    onTestFinished(async () => {
      await page.removeAllListeners();
      expect(faults).toEqual([]);
    }, 60_000);
    await page.goto(url);
    const eventually = (read) => expect.poll(read, { timeout: 50_000, interval: 50 });
    const text = (selector) => eventually(() => page.textContent(selector));
    const figures = (row) =>
      eventually(() => page.locator(`#channels tr:nth-child(${row}) td`).allTextContents());
    return { page, eventually, text, figures };
  }

  /** How many pixels of the traces have about that colour. */
  const pixels = (colour) =>
    page.$$eval(
      '#traces canvas',
      (canvases, [red, green, blue]) => {
        const near = (a, b) => Math.abs(a - b) < 12;
        let count = 0;
        for (const canvas of canvases) {
          const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext('2d');
          copy.drawImage(canvas, 0, 0);
          const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
          for (let i = 0; i < data.length; i += 4) {
            if (near(data[i], red) && near(data[i + 1], green) && near(data[i + 2], blue)) count++;
          }
        }
        return count;
      },
      colour,
    );

  return { open, pixels };
}
