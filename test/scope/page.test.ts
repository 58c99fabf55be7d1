import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Sequence } from '../../lib/sequence/sequence.js';
import { hasSharedData, sharedData } from '../support/shared-data.js';
import { tempFolder } from '../support/temp.js';
import { hasBrowser, useBrowser } from './browser.js';
import { openScope, serve, testStream } from './support.js';

const MARKUP = '<img src=x onerror=alert(1)><b>&amp;';
const YELLOW = [255, 210, 63];
const RED = [255, 123, 123];

describe.runIf(hasBrowser)('the page', () => {
  const { open, pixels } = useBrowser();

  test('draws the channels that are switched on, with their figures', async () => {
    const { ring, writer, write } = testStream({
      channels: 2,
      channelNames: ['Volts', MARKUP],
      source: `x:${MARKUP}`,
    });
    write(5000, (position, channel) => (channel ? 7 : 2 * Math.sin((position * Math.PI) / 10)));
    const { page, eventually, text, figures } = await open((await openScope({ ring })).url);
    await figures(1).toEqual(['–', '−2', '2', '4', expect.any(String), '1.4142', '50.00 Hz']);
    await figures(2).toEqual(['–', '7', '7', '0', '7', '7', '–']);
    await eventually(() => pixels(YELLOW)).toBeGreaterThan(1000);
    expect(await page.locator('.lane-name').allTextContents()).toEqual(['Volts', MARKUP]);
    await text('h1').toBe(`x:${MARKUP}`);

    await page.uncheck('#channels input >> nth=0');
    await eventually(() => pixels(YELLOW)).toBe(0);
    await figures(1).toEqual(Array(7).fill(''));

    writer.gap(1234, 'overrun');
    write(100, () => 7);
    await text('#lost').toBe('1,234');
    await eventually(() => pixels(RED)).toBeGreaterThan(50);
  });

  test('freezes, zooms, moves and triggers', async () => {
    const { ring, write } = testStream();
    const ramp = (position) => position;
    write(10_000, ramp);
    const { page, eventually, text } = await open((await openScope({ ring })).url);
    const bounds = () =>
      eventually(async () =>
        (await page.locator('#channels td').allTextContents()).slice(1, 3).map(Number),
      );
    await page.selectOption('#span', '500 ms');
    await bounds().toEqual([9500, 9999]);

    await page.click('#freeze');
    write(10_000, ramp);
    await text('#acquired').toBe('20.00 s');
    await bounds().toEqual([9500, 9999]);
    await page.click('#earlier');
    await bounds().toEqual([9250, 9749]);
    const { x, y, width } = await page.locator('#traces .u-over').boundingBox();
    await page.mouse.move(x + width / 2, y + 50);
    await page.mouse.down();
    await page.mouse.move(x + 0.7 * width, y + 50, { steps: 3 });
    await page.mouse.up();
    await bounds().toEqual([expect.closeTo(9500, -1), expect.closeTo(9600, -1)]);
    await page.click('#freeze');
    await bounds().toEqual([19_500, 19_999]);

    await page.selectOption('#mode', 'normal');
    await page.fill('#level', '21000');
    await page.press('#level', 'Enter');
    await text('#sweep').toBe('Waiting for an edge');
    write(2000, ramp);
    await bounds().toEqual([20_875, 21_374]);

    await page.selectOption('#mode', 'single');
    await page.fill('#level', '23000');
    const armed = page.waitForResponse((response) => response.url().includes('23000'));
    await page.press('#level', 'Enter');
    await armed;
    write(2000, ramp);
    await text('#sweep').toBe('Frozen');
    await bounds().toEqual([22_875, 23_374]);
  });

  test('follows a run of 65,535 steps, and shows its text as text', async () => {
    const steps = Array.from({ length: 65_531 }, (_, index) => ({ label: `Step ${index + 1}` }));
    steps.push(
      { type: 'while' },
      { label: MARKUP },
      { label: 'Off', disabled: true },
      { type: 'end' },
    );
    const sequence = new Sequence({ label: MARKUP, steps });
    const scope = await openScope({ sequence, variables: () => ({ note: MARKUP }) });
    const { page, text } = await open(scope.url, { width: 390, height: 800 });
    scope.onMessage({ type: 'step_started', index: 65_532 });
    scope.onMessage({ type: 'output', text: `${MARKUP}\n` });
    await text('[aria-current] .label').toBe(MARKUP);
    await text('#variables dd').toBe(`"${MARKUP}"`);
    await text('#output').toBe(`${MARKUP}\n`);
    const left = async (selector) => (await page.locator(selector).first().boundingBox()).x;
    expect(await left('[aria-current] .label')).toBeGreaterThan(await left('.keyword'));
    expect(await page.locator('#steps li').count()).toBeLessThan(100);
    expect(await page.evaluate(() => document.body.scrollWidth)).toBe(390);
    expect(await page.isVisible('#instrument')).toBe(false);

    for (let line = 2; line <= 100_000; line++)
      scope.onMessage({ type: 'output', text: `${line}\n` });
    await text('#output-caption').toBe('last 2,000 of 100,000 lines');
    scope.onMessage({ type: 'output', text: 'one more\n' });
    scope.finish({ status: 'script-error', error: { index: 2, message: MARKUP }, variables: {} });
    await text('#run-error').toBe(MARKUP);
    await text('[aria-current][data-tone=bad] .label').toBe('Step 3');
    await text('#output').toMatch(/^98002\n[\d\n]*\n100000\none more\n$/);
    expect(await page.locator('main img, main b').count()).toBe(0);
  });

  test('says when the connection drops, and finds the next server on its port', async () => {
    const first = await serve(['scope', 'sim:sine?channels=2']);
    const { page, text } = await open(first.url);
    await text('#state').toBe('Live');
    expect(await page.isVisible('#sequence')).toBe(false);
    expect(await page.isEnabled('#save-csv')).toBe(true);
    first.child.kill('SIGKILL');
    await text('#state').toBe('Disconnected');
    await text('#notice').toContain('The connection has dropped');
    expect(await page.isEnabled('#save-csv')).toBe(false);
    expect(await pixels(YELLOW)).toBeGreaterThan(500);

    await serve(['scope', 'sim:pulses?frames=100', '--port', new URL(first.url).port]);
    await page.waitForSelector('text=The stream ended after 100 frames');
  });

  test('keeps the end of a run after the command has gone', async () => {
    const script = join(tempFolder(), 'sum.lua');
    writeFileSync(script, 'print("ready") print("sum", daq.read(3):stats().max)');
    const run = await serve(['run', script, '--scope', '--source', '-', '--format', 'u8']);
    const { text, figures } = await open(run.url);
    await text('#output').toBe('ready\n');
    await text('#run-status').toBe('Running');
    run.child.stdin.write(Buffer.of(1, 9, 5));
    expect((await run.done).code).toBe(0);
    await text('#run-status').toBe('Finished');
    await text('#output').toMatch(/^ready\nsum\t9/);
    await figures(1).toEqual(['–', '1', '9', '8', '5', '5.9722', '–']);
    await text('#state').toBe('Ended');
  });

  test.runIf(hasSharedData)('shows all of a recording that is over', async () => {
    const ecg = await serve(['scope', sharedData('ecg/mitbih-100.wav')]);
    await ecg.said(/650,000 frames/);
    const { page, text } = await open(ecg.url);
    await text('#state').toBe('File');
    await text('#span :checked').toBe('30.1 min');
    await page.selectOption('#span', '2 s');
    await text('#traces-caption').toBe('every sample');
    await page.selectOption('#mode', 'normal');
    await text('#sweep').toBe('Triggered');
  });
});
