import { once } from 'node:events';
import { request } from 'node:http';
import { connect } from 'node:net';
import { text } from 'node:stream/consumers';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { float, Sequence } from '../../lib/index.js';
import { Ring } from '../../lib/ring/ring.js';
import { LIMITS } from '../../lib/scope/protocol.js';
import { ResultLog } from '../../lib/scope/result-log.js';
import { Scope } from '../../lib/scope/scope.js';
import { withCode } from '../support/matchers.js';
import { ask, csvOf, openScope, testStream, updateUrl } from './support.js';

async function send(url, options) {
  const [response] = await once(request(url, options).end(), 'response');
  return { status: response.statusCode, headers: response.headers, body: await text(response) };
}

async function watching(options) {
  const parts = testStream(options);
  const scope = await openScope({ ring: parts.ring });
  const picture = async (view, have) =>
    (await ask(scope.url, { view, have: have ?? null })).picture;
  return { ...parts, scope, url: scope.url, picture };
}

describe('requests', () => {
  test('are answered on loopback, and for its names only', async () => {
    const { url } = await watching();
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
    for (const host of ['localhost', 'LOCALHOST:8080', '127.0.0.1:1', '[::1]:9']) {
      expect((await send(url, { headers: { host } })).status, host).toBe(200);
    }
    for (const host of [
      'scope.example',
      'localhost.example',
      '127.0.0.1.example:80',
      'a@localhost',
    ]) {
      for (const target of [url, `${url}setup`, updateUrl(url)]) {
        expect((await send(target, { headers: { host } })).status, host).toBe(403);
      }
    }
  });

  test("reach only the page's own files, to read, under a strict policy", async () => {
    const { url } = await watching();
    const { headers, body } = await send(`${url}main.js`);
    expect(body).toMatch(/uPlot[\s\S]*Copyright \(c\) \d+ Leon Sorokin[\s\S]*Permission is hereby/);
    expect(headers['content-security-policy']).toMatch(/^default-src 'none'; script-src 'self';/);
    expect(await send(url, { method: 'HEAD' })).toMatchObject({ status: 200, body: '' });
    expect((await send(url, { method: 'POST' })).status).toBe(405);
    for (const path of ['/../index.js', '/%2e%2e/index.js', '//', 'constructor']) {
      expect((await send(url, { path })).status, path).toBeOneOf([400, 404]);
    }
    const foreign = { headers: { 'sec-fetch-site': 'cross-site' } };
    expect((await send(updateUrl(url), foreign)).status).toBe(403);
    expect((await send(url, foreign)).status).toBe(200);
  });

  test.each([
    [{ view: { span: 0 } }, 'span'],
    [{ view: { columns: 1e9 } }, 'columns'],
    [{ view: { channels: [1] } }, 'channel'],
    [{ view: { channels: Array(33).fill(0) } }, 'at most 32'],
    [{ view: { cursors: [0.5] } }, 'cursor'],
    [{ view: { trigger: { mode: 'often' } } }, 'mode'],
    [{ wait: 1e9 }, 'wait'],
  ])('that ask for %j are refused', async (query, reason) => {
    const { url } = await watching();
    expect(await send(updateUrl(url, query))).toMatchObject({
      status: 400,
      body: expect.stringContaining(reason),
    });
  });

  test('cannot be served on a port that is taken', async () => {
    const port = Number(new URL((await watching()).url).port);
    await expect(Scope.open({ port })).rejects.toEqual(withCode('ERR_SCOPE_PORT', `port ${port}`));
  });
});

describe('a picture', () => {
  test('has the newest samples of the chosen channels, and their figures', async () => {
    const { write, picture } = await watching({ channels: 3 });
    expect((await picture({})).traces[0].min).toHaveLength(0);
    write(1000, (position, channel) => position + channel / 4);
    const { start, end, first, step, traces } = await picture({ channels: [2], span: 4 });
    expect({ start, end, first, step }).toEqual({ start: 996, end: 1000, first: 995, step: 1 });
    expect(traces).toMatchObject([{ channel: 2, mean: 998 }]);
    expect([...traces[0].max]).toEqual([995.5, 996.5, 997.5, 998.5, 999.5]);
  });

  test('is not sent twice, and stays put while frozen', async () => {
    const { write, picture } = await watching();
    write(500, (position) => position);
    const frozen = await picture({ end: 300 });
    write(500, (position) => position);
    expect(await picture({ end: 300 }, frozen.key)).toBeNull();
    expect(await picture({ end: 300 })).toEqual(frozen);
    expect((await picture({}, frozen.key)).end).toBe(1000);
  });

  test('reaches back far beyond the ring, with every spike', async () => {
    const { write, picture, url } = await watching({ capacity: 4096 });
    const spikes = { 77: 5, 50001: -3, 59999: 2 };
    for (let block = 0; block < 60; block++) {
      write(1000, (position) => spikes[position] ?? 0);
      await ask(url);
    }
    const { first, step, traces } = await picture({ span: 60_000 });
    const [{ min, max, mean }] = traces;
    const found = [...min.keys()].filter((column) => min[column] !== 0 || max[column] !== 0);
    expect(found).toEqual(Object.keys(spikes).map((at) => Math.floor((at - first) / step)));
    expect(found.map((column) => min[column] + max[column])).toEqual([5, -3, 2]);
    expect(mean).toBeNull();
  });

  test('says how much of its view the scope has seen', async () => {
    const { write, writer, picture, scope } = await watching({ capacity: 1000 });
    for (let block = 0; block < 4; block++) write(1000, () => 1);
    expect((await picture({ span: 9000, fit: true })).coverage).toBe(0.25);
    for (let block = 0; block < 4; block++) write(1000, () => 1);
    writer.end();
    await scope.ended;
    expect((await picture({ span: 5000 })).coverage).toBe(0.4);
    expect((await picture({ span: 500 })).coverage).toBe(1);
  });

  test('shrinks to the frames that there are, if asked to', async () => {
    const { write, picture } = await watching();
    write(7, () => 1);
    expect(await picture({ fit: true })).toMatchObject({ start: 0, end: 7, coverage: 1 });
    expect(await picture({})).toMatchObject({ start: -93, end: 7, coverage: 1 });
  });

  test('that is frozen keeps its samples after the ring has let go of them', async () => {
    const { write, picture, url } = await watching({ capacity: 1000 });
    write(1000, (position) => position);
    await picture({ end: 500 });
    for (let block = 0; block < 3; block++) write(1000, () => -1);
    const view = { end: 452, span: 2 };
    expect((await picture(view)).traces[0]).toMatchObject({ mean: 450.5 });
    expect(await csvOf(url, view)).toEqual(['time (s),CH1', '0.45,450', '0.451,451']);
    const gone = await csvOf(url, { end: 800, span: 2 });
    expect(gone).toEqual(['time (s),CH1 min,CH1 max', '0.798,798,798', '0.799,799,799']);
  });

  test('has one two-sided spectrum for a pair of I and Q', async () => {
    const { write, picture } = await watching({ channels: 2, complex: true, scale: 2 });
    write(64, (position, channel) => (channel ? Math.sin : Math.cos)((-Math.PI * position) / 4));
    const [{ spectrum }] = (await picture({ channels: [1], spectrum: 64 })).traces;
    expect([spectrum[32 - 8], spectrum[32 + 8]]).toEqual([expect.closeTo(2), expect.closeTo(0)]);
  });

  test('has the spectrum of as many frames as there are', async () => {
    const { write, picture } = await watching();
    write(1500, (position) => 3 * Math.sin((2 * Math.PI * position) / 8));
    const [{ spectrum }] = (await picture({ spectrum: 4096 })).traces;
    expect(spectrum).toHaveLength(513);
    expect(spectrum[128]).toBeCloseTo(3, 5);
  });

  test('has calibrated values, and takes a calibrated level', async () => {
    const { write, picture } = await watching({ scale: -2, offset: 1 });
    write(1000, (position) => (position < 500 ? 3 : 0));
    const trigger = {
      mode: 'normal',
      channel: 0,
      level: -2,
      slope: 'rising',
      hysteresis: 0,
      holdoff: 0,
    };
    const { edge, traces } = await picture({ span: 100, columns: 1, trigger });
    expect(edge).toBe(499.5);
    expect([Math.min(...traces[0].min), Math.max(...traces[0].max)]).toEqual([-5, 1]);
    expect(traces[0].mean).toBeCloseTo(-0.5);
  });

  test('places the gaps that are in view', async () => {
    const { write, writer, url } = await watching();
    for (const frames of [100, 850]) {
      write(frames, () => 0);
      writer.gap(8, 'overrun');
    }
    write(50, () => 0);
    expect(await ask(url, { view: {} })).toMatchObject({
      stream: { lost: 16 },
      picture: { gaps: [950] },
    });
  });
});

describe('the trigger', () => {
  const view = (settings) => ({
    trigger: {
      mode: 'normal',
      channel: 0,
      slope: 'rising',
      level: 1,
      hysteresis: 0,
      holdoff: 0,
      ...settings,
    },
  });
  const pulses =
    (...starts) =>
    (position) =>
      starts.some((start) => position >= start && position < start + 10) ? 4 : 0;

  test('shows the last edge whose frames are all there, and where it crossed', async () => {
    const { write, picture } = await watching();
    write(200, pulses());
    expect(await picture(view())).toBeNull();
    write(800, pulses(300, 500, 990));
    expect(await picture(view())).toMatchObject({ start: 475, end: 575, edge: 499.25 });
    write(5000, pulses());
    expect((await picture(view())).edge).toBe(989.25);
    expect((await picture(view({ slope: 'falling' }))).edge).toBe(999.75);
  });

  test('keeps to its holdoff and its hysteresis', async () => {
    const { write, picture } = await watching();
    write(1000, pulses(100, 300));
    expect((await picture(view({ holdoff: 500 }))).edge).toBe(99.25);
    expect(await picture(view({ hysteresis: 2 }))).toBeNull();
  });

  test('runs free in auto once edges stay away', async () => {
    const { write, picture } = await watching();
    write(1000, pulses(500));
    expect((await picture(view({ mode: 'auto' }))).edge).toBe(499.25);
    write(3000, pulses());
    expect(await picture(view({ mode: 'auto' }))).toMatchObject({ edge: null, end: 4000 });
  });

  test('takes the first edge after it was set, in single', async () => {
    const { write, picture } = await watching();
    write(1000, pulses(500));
    expect(await picture(view({ mode: 'single' }))).toBeNull();
    write(1000, pulses(1200, 1500));
    expect((await picture(view({ mode: 'single' }))).edge).toBe(1199.25);
  });

  test('shows an edge that the end of the stream cut short', async () => {
    const { write, writer, picture, scope } = await watching();
    write(1000, pulses(995));
    writer.end();
    await scope.ended;
    expect((await picture(view())).edge).toBe(994.25);
  });
});

describe('the stream', () => {
  test('is never held back, and what the scope missed is counted', async () => {
    const { write, url } = await watching({ capacity: 1000 });
    const stalled = connect(Number(new URL(url).port), '127.0.0.1').pause();
    onTestFinished(() => void stalled.destroy());
    stalled.write(`GET ${updateUrl('/', { view: {} })} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
    await ask(url, { view: {} });
    for (let block = 0; block < 10; block++) expect(write(1000, () => 1)).toBe(1000);
    expect((await ask(url)).stream).toMatchObject({ position: 10_000, skipped: 9000, lost: 0 });
    stalled.destroy();
  });

  test('is not read while no page is open', async () => {
    const { write, writer, scope, url } = await watching({ capacity: 1000 });
    const readers = vi.spyOn(Ring.prototype, 'reader');
    onTestFinished(() => readers.mockRestore());
    for (let block = 0; block < 10; block++) write(1000, (position) => position);
    writer.end();
    await scope.ended;
    expect(readers).not.toHaveBeenCalled();
    const { stream, picture } = await ask(url, { view: { span: 10_000 } });
    expect(stream).toMatchObject({ first: 9000, ended: true, error: null, skipped: 0 });
    expect(picture.traces[0].max.at(-1)).toBe(9999);
  });

  test("fills the ring as far as its slowest lossless reader's backlog", async () => {
    const { write, ring, url } = await watching({ capacity: 1000 });
    const [fast, slow] = [ring.reader(), ring.reader()];
    write(800, () => 0);
    fast.consume(700);
    slow.consume(200);
    expect((await ask(url)).stream.fill).toBe(0.6);
    slow.close();
    expect((await ask(url)).stream.fill).toBe(0.1);
  });

  test('stays in view after it has failed and was closed', async () => {
    const { write, writer, ring, scope, url } = await watching();
    write(50, () => 7);
    writer.end(new Error('unplugged'));
    ring.close();
    expect((await scope.ended).message).toBe('unplugged');
    expect(await ask(url, { view: {} })).toMatchObject({
      stream: { ended: true, error: 'unplugged' },
      picture: { traces: [{ mean: 7 }] },
    });
  });
});

describe('a run', () => {
  const sequence = new Sequence({ steps: [{ script: '\n n = 1\nm = 2' }, { label: 'Second' }] });
  const output = (text) => ({ type: 'output', index: 0, text });

  test('gets the first frames of its stream: the scope joins only after it', async () => {
    const { write, ring } = testStream({ capacity: 100 });
    const scope = await openScope({ ring, sequence });
    write(100, () => 1);
    expect(await ask(scope.url, { view: {} })).toMatchObject({ stream: null, picture: null });
    expect(write(100, () => 2)).toBe(0);
    const reader = ring.reader();
    scope.onMessage({ type: 'step_started', index: 1 });
    expect(await ask(scope.url)).toMatchObject({ stream: { position: 100 }, run: { step: 1 } });
    expect(reader).toMatchObject({ position: 0, available: 100 });
  });

  test('keeps only the last of a million lines, and the start of a long one', async () => {
    const scope = await openScope({ sequence });
    for (let line = 1; line <= 1e6; line++) scope.onMessage(output(`${line}\n`));
    const { run } = await ask(scope.url);
    expect(run.lines).toBe(1e6);
    expect(run.output).toEqual(
      Array.from({ length: LIMITS.outputLines }, (_, i) => `${998_001 + i}`),
    );
    scope.onMessage(output(`a\n\n${'x'.repeat(1e6)}\n`));
    const more = await ask(scope.url, { lines: 1e6 });
    expect(more.run.output).toEqual(['a', '', `${'x'.repeat(1000)}…`]);
  });

  test('sends the rows of its results that a page lacks', async () => {
    const scope = await openScope({ sequence });
    const columns = ['f', 'note'].map((name) => ({ name, unit: '' }));
    const results = async (rows) => (await ask(scope.url, { rows })).run.results;
    expect(await results(0)).toBeNull();
    scope.onRow({ f: 1 }, columns);
    scope.onRow({ f: NaN, note: 'open' }, columns);
    expect(await results(0)).toEqual({
      columns,
      rows: [
        [1, null],
        ['NaN', 'open'],
      ],
      count: 2,
    });
  });

  test('keeps only the newest rows of its results', () => {
    const log = new ResultLog(Array(1000).fill({ name: 'f', unit: '' }));
    const kept = LIMITS.resultCells / 1000;
    for (let f = 0; f < kept + 5; f++) log.add({ f });
    const firstCells = (seen) => log.state(seen).rows.map(([f]) => f);
    expect(firstCells(2)).toEqual(Array.from({ length: kept }, (_, i) => 5 + i));
    expect(firstCells(kept + 4)).toEqual([kept + 4]);
  });

  test('shows its variables with their types', async () => {
    const variables = {
      i: 2,
      f: float(2),
      s: '2',
      b: true,
      big: 2n ** 62n,
      raw: Buffer.of(65, 255),
    };
    const { url } = await openScope({ sequence, variables: () => variables });
    expect((await ask(url)).run.variables).toEqual([
      ['b', 'true'],
      ['big', '4611686018427387904'],
      ['f', '2.0'],
      ['i', '2'],
      ['raw', '"A\\xff"'],
      ['s', '"2"'],
    ]);
  });

  test('reaches an open page with its result before the server closes', async () => {
    const scope = await openScope({ sequence });
    const setup = await (await fetch(`${scope.url}setup`)).json();
    expect(setup.sequence.steps).toMatchObject([{ script: 'n = 1' }, { label: 'Second' }]);
    await ask(scope.url);
    scope.finish({
      status: 'script-error',
      error: { message: 'Oh', index: 1 },
      variables: { n: 1 },
    });
    const closed = scope.close();
    expect(await ask(scope.url, { wait: LIMITS.wait })).toMatchObject({
      last: true,
      run: { status: 'script-error', step: 1, error: 'Oh', variables: [['n', '1']] },
    });
    await closed;
    await expect(ask(scope.url)).rejects.toThrow();
  });
});
