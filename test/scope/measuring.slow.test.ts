import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { tempFolder } from '../support/temp.js';
import { hasBrowser, useBrowser } from './browser.js';
import { openScope, recordFile, serve, testStream } from './support.js';

const YELLOW = [255, 210, 63];

async function saved(page, button) {
  const [download] = await Promise.all([page.waitForEvent('download'), page.click(button)]);
  return readFileSync(await download.path());
}

describe.runIf(hasBrowser)('measuring on the page', () => {
  const { open, pixels } = useBrowser();

  test('a file zooms with the wheel, is measured and saved, and outlasts a reload', async () => {
    const ramp = Int16Array.from({ length: 3_000_000 }, (_, i) => i % 1000).with(1_000_100, 30_000);
    const pieces = [{ time: new Date('2026-01-01T12:00:00Z') }, ramp];
    const path = await recordFile('long.wav', pieces, { rate: 5000, units: 'mV', scale: 0.5 });
    const { page, text, eventually } = await open((await serve(['scope', path])).url);
    await text('#state').toBe('File');
    await text('td.max').toBe('15000 mV');
    await text('#span :checked').toBe('10 min');
    await text('#traces-caption').toContain('from 2026-01-01 13:00:00');

    const { x, y, width } = await page.locator('#traces .u-over').boundingBox();
    await page.mouse.move(x + 0.9 * width, y + 50);
    await page.mouse.wheel(0, -200);
    await text('#span :checked').toBe('5 min');
    await text('td.max').toBe('499.5 mV');

    await page.selectOption('#span', '20 ms');
    await page.selectOption('#mode', 'normal');
    await text('#sweep').toBe('Triggered');
    await page.click('#freeze');
    await page.selectOption('#mode', 'off');
    await page.selectOption('#mode', 'normal');
    await page.fill('#level', '10000');
    await page.press('#level', 'Enter');
    await text('td.max').toBe('15000 mV');
    await page.click('#next-edge');
    await text('#sweep').toBe('No further edge');

    await page.selectOption('#span', '20 ms');
    await page.click('#cursors');
    await text('#delta-t').toBe('6.80000 ms');
    await page.locator('.cursor').last().press('ArrowRight');
    const measured = async () => {
      await text('#delta-t').toBe('7.00000 ms');
      await text('#delta-f').toBe('142.857 Hz');
      await eventually(() => page.locator('td.at-cursor').allTextContents()).toEqual([
        '54 mV',
        '71.5 mV',
        '17.5 mV',
      ]);
    };
    await measured();
    await eventually(() => page.url()).toMatch(/cursors=0.33\d*,0.68/);
    await page.reload();
    await measured();
    expect(await page.inputValue('#level')).toBe('10000');

    const lines = String(await saved(page, '#save-csv')).split('\n');
    expect([lines.length, lines[0], lines[26]]).toEqual([102, 'time (s),CH1 (mV)', '200.02,15000']);
    const image = await saved(page, '#save-png');
    expect([image.toString('latin1', 1, 4), image.readUInt32BE(16)]).toEqual(['PNG', 1000]);
  });

  test('says that its figures cover only part of the view', async () => {
    const { ring, write } = testStream({ capacity: 1000 });
    const { url } = await openScope({ ring });
    for (let block = 0; block < 5; block++) write(1000, (position) => position);
    const { text } = await open(`${url}#span=5`);
    await text('#coverage').toContain('cover only 20 % of this view');
  });

  test('a running view zooms without freezing, and its cursors can be dragged', async () => {
    const { ring, write } = testStream({ start: 1e6 });
    write(10_000, (position) => position - 1e6);
    const { page, text } = await open(`${(await openScope({ ring })).url}#span=20&cursors=0.2,0.5`);
    await text('#delta-t').toBe('3.00000 s');
    const { x, y, width } = await page.locator('#traces .u-over').boundingBox();
    await page.mouse.move(x + width / 2, y + 50);
    await page.mouse.wheel(0, -200);
    await text('td.min').toBe('5000');
    await page.mouse.down();
    await page.mouse.move(x + 0.7 * width, y + 50, { steps: 3 });
    await page.mouse.up();
    await text('#delta-t').toMatch(/^2\.(49|50)/);
    write(1000, (position) => position - 1e6);
    await text('td.at-cursor').toBe('7000');
  });

  test('a slow device fills the plot, and 32 channels fit on the screen', async () => {
    const { ring, write } = testStream({ channels: 32, rate: 2 });
    write(6, (position) => position % 2);
    const { url } = await openScope({ ring });
    const { page, eventually, text } = await open(`${url}#channels=x,99&span=-1&mode=often`, {
      width: 1280,
      height: 800,
    });
    await text('#channels tr:last-child td.max').toBe('1');
    await eventually(() => pixels(YELLOW)).toBeGreaterThan(400);
    for (const last of [page.locator('.lane-name'), page.locator('#channels tr')]) {
      expect(await last.count()).toBe(32);
      expect((await last.last().boundingBox()).y).toBeLessThan(780);
    }
    await page.uncheck('#all-channels');
    await eventually(() => pixels(YELLOW)).toBe(0);
  });

  test('a complex stream has its peak below the centre frequency', async () => {
    const { ring, write } = testStream({ channels: 2, complex: true, centerFrequency: 1e5 });
    write(5000, (position, channel) => (channel ? Math.sin : Math.cos)((-Math.PI * position) / 4));
    const { text } = await open((await openScope({ ring })).url);
    await text('td.peak').toBe('99.8750 kHz');
  });

  test("plots a run's results as they come", async () => {
    const out = tempFolder();
    const script = join(out, 'sweep.lua');
    writeFileSync(
      script,
      `results.columns{ {"f", "Hz"}, {"gain", "dB"}, "note" }
       for i = 0, 3 do results.add{ f = 10^i, gain = 1 - i, note = "<b>" } end
       daq.read(1)
       results.add{ f = 1e4 }`,
    );
    const source = ['--source', '-', '--format', 'u8'];
    const run = await serve(['run', script, '--scope', '--out', out, ...source]);
    const { page, text } = await open(run.url);
    await text('#results-caption').toBe('4 rows');
    await text('#results-rows tr:last-child').toBe('41000−2<b>');
    expect(await page.isChecked('#log-x')).toBe(true);
    await page.check('#log-y');
    await text('#results-plot-caption').toContain('3 values left out');
    run.child.stdin.write(Buffer.of(1));
    await text('#results-caption').toBe('5 rows');
  });
});
