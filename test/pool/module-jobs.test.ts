import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { fileURLToPath } from 'node:url';
import fc from 'fast-check';
import { afterAll, describe, expect, test } from 'vitest';
import { jobs, ThreadPool } from '../../lib/pool/index.js';
import { RingdaqError } from '../../lib/support/errors.js';
import { withCode } from '../support/matchers.js';
import { tempFolder } from '../support/temp.js';
import { js, makeGate, makePool, sharedInts, tasksUrl } from './support.js';

/** For the tests that leave a pool as they found it, since a worker is slow to start. */
const pool = new ThreadPool({ threads: 1 });
afterAll(() => pool.close());

const failureOf = (task) => task.result.then(expect.unreachable, (error) => error);

describe('the module', () => {
  test('is a URL or a path, to an ES or a CommonJS module', async () => {
    const path = fileURLToPath(tasksUrl);
    for (const module of [tasksUrl, tasksUrl.href, path, relative('.', path)]) {
      expect(await pool.addTask(jobs.module(module)).result).toBe('the default');
    }
    const common = join(tempFolder(), 'my #1 100%.cjs');
    writeFileSync(common, 'Object.assign(module.exports, { add: (a, b) => a + b })');
    expect(await pool.addTask(jobs.module(common, 'add', 1, 2)).result).toBe(3);
  });

  test('may have been compiled to CommonJS, or have methods that use this', async () => {
    const path = join(tempFolder(), 'compiled.cjs');
    const methods = '{ default: () => 3, twice() { return 2 * this.default(); } }';
    writeFileSync(path, `exports.__esModule = true; Object.assign(exports, ${methods});`);
    expect(await pool.addTask(jobs.module(path)).result).toBe(3);
    expect(await pool.addTask(jobs.module(path, 'twice')).result).toBe(6);
  });

  test('that is missing, broken or without the export fails its task', async () => {
    const failure = (...args) => failureOf(pool.addTask(jobs.module(...args)));
    expect(await failure('./absent.js')).toMatchObject({ code: 'ERR_MODULE_NOT_FOUND' });
    expect(await failure('data:text/javascript,)')).toBeInstanceOf(SyntaxError);
    expect((await failure(tasksUrl, 'toString')).message).toMatch(/no function "toString".*echo/);
    expect(() => jobs.module(() => {})).toThrow(TypeError);
    expect(() => jobs.module(tasksUrl, 1)).toThrow(TypeError);
  });
});

describe('values', () => {
  test('arrive as structured cloning would leave them', async () => {
    const anything = fc.anything({
      withBigInt: true,
      withDate: true,
      withMap: true,
      withSet: true,
      withTypedArray: true,
      stringUnit: 'binary',
    });
    const roundTrip = fc.asyncProperty(fc.array(anything, { maxLength: 3 }), async (args) => {
      expect(await pool.addTask(js('list', ...args)).result).toEqual(structuredClone(args));
      expect(await pool.addTask(js('echo', args[0])).result).toEqual(structuredClone(args[0]));
    });
    const examples = [[[-0]], [[Number.NaN]], [['', '\ud800']], [[undefined, null]]];
    await fc.assert(roundTrip, { numRuns: 100, examples });

    const twice = { a: 1 };
    const [first, second] = await pool.addTask(js('list', twice, twice)).result;
    expect(first).toBe(second);
    const odd = [Array(2), Object.assign([1], { unit: 'V' }), { gone: undefined }];
    for (const value of odd) {
      expect(await pool.addTask(js('echo', value)).result).toStrictEqual(value);
    }

    const views = [Buffer.from('abc'), new DataView(new ArrayBuffer(3), 1), new ArrayBuffer(2)];
    expect(await pool.addTask(js('echo', views)).result).toStrictEqual(views);
  });

  test('a getter is read once', async () => {
    let reads = 0;
    const meter = Object.defineProperty({}, 'reading', { enumerable: true, get: () => ++reads });
    expect(await pool.addTask(js('echo', meter)).result).toEqual({ reading: 1 });
  });

  test('a SharedArrayBuffer stays shared, at any depth and both ways', async () => {
    const cells = sharedInts(2);
    const value = { list: [new Map([['key', new Set([cells.buffer])]])], view: cells.subarray(1) };
    value.self = value;
    const back = await pool.addTask(js('echo', value)).result;
    const [buffer] = back.self.list[0].get('key');
    new Int32Array(buffer)[0] = 1;
    back.view[0] = 2;
    expect([...cells]).toEqual([1, 2]);
  });

  test('a worker that was busy for long still gets the SharedArrayBuffers it missed', async () => {
    const pool = makePool({ threads: 2, capacity: 1000 });
    const [long, short] = [makeGate(), makeGate()];
    pool.addTask(js('hold', long.cells));
    await long.reached();
    const counter = sharedInts(1);
    const tasks = Array.from({ length: 300 }, () => pool.addTask(js('ticket', counter)));
    await tasks[299].result;
    pool.addTask(js('hold', short.cells));
    await short.reached();
    const last = pool.addTask(js('ticket', counter));
    long.open();
    expect(last.resultSync()).toBe(300);
  });

  test('what cannot be cloned is refused, in arguments and in results', async () => {
    const uncloneable = withCode('ERR_UNCLONEABLE');
    for (const value of [() => {}, Symbol(), { port: new MessageChannel().port1 }]) {
      expect(() => pool.addTask(js('echo', sharedInts(1), value))).toThrow(uncloneable);
    }
    const error = await failureOf(pool.addTask(js('run', 'return { f() {} }')));
    expect(error).toEqual(uncloneable);
    expect(error).toBeInstanceOf(RingdaqError);
  });
});

describe('failures', () => {
  test('an error keeps its type, stack, cause and properties', async () => {
    const error = await failureOf(pool.addTask(js('throwDetailed')));
    expect(error).toBeInstanceOf(TypeError);
    expect(error).toMatchObject({ name: 'DeviceError', message: 'outer', code: 'E_OUTER' });
    expect(error.stack).toMatch(/at throwDetailed .*tasks\.js/);
    expect(error.cause).toBeInstanceOf(RangeError);
    expect(error.cause.code).toBe('E_INNER');
  });

  test('anything can be thrown, and the worker lives on', async () => {
    const thread = await pool.addTask(js('thread')).result;
    const thrown = (source) => failureOf(pool.addTask(js('run', `throw ${source}`)));
    expect(await thrown('null')).toBe(null);
    expect(await thrown('undefined')).toBe(undefined);
    expect(await thrown('{ a: 1 }')).toEqual({ a: 1 });
    expect(await thrown('Symbol("odd")')).toBe('Symbol(odd)');
    expect(await thrown('{ get a() { throw null; } }')).toMatch('Getter');
    const coded = 'Object.assign(new Error("one"), { code: "E_ONE", body: new Blob([]) })';
    expect(await thrown(`new AggregateError([${coded}])`)).toMatchObject({
      errors: [{ message: 'one', code: 'E_ONE', body: expect.stringMatching('Blob') }],
    });
    expect(await pool.addTask(js('thread')).result).toBe(thread);
  });

  test.each([
    ['process.exit(0)', /exited with code 0/],
    [
      'setTimeout(() => { throw new Error("late"); }); await new Promise(() => {})',
      /crashed: late/,
    ],
    ['setTimeout(() => { throw null; }); await new Promise(() => {})', /crashed: null/],
    ['Promise.reject(new Error("stray")); await new Promise(() => {})', /crashed: stray/],
    ['process.removeAllListeners("exit"); process.exit()', /was stopped/],
  ])('a worker that dies fails its own task only: %s', async (source, message) => {
    const pool = makePool({ threads: 2 });
    const gate = makeGate();
    const beside = pool.addTask(js('hold', gate.cells));
    const dying = pool.addTask(js('run', source));
    const behind = pool.addTask(js('echo', 1));
    expect(await failureOf(dying)).toMatchObject({
      code: 'ERR_WORKER_EXIT',
      message: expect.stringMatching(message),
    });
    expect(await behind.result).toBe(1);
    gate.open();
    expect(await beside.result).toBe(undefined);
  });

  test('a crash between tasks is a warning', async () => {
    const pool = makePool();
    const flag = sharedInts(1);
    const source = 'setInterval(() => { if (args[0][0]) throw new Error("stale timer"); })';
    await pool.addTask(js('run', source, flag)).result;
    const warned = once(process, 'warning');
    flag[0] = 1;
    expect((await warned)[0].message).toMatch('stale timer');
    expect(await pool.addTask(js('echo', 1)).result).toBe(1);
  });
});

describe('a timer that an earlier task left behind, and that throws', () => {
  const leave = 'setInterval(() => { if (globalThis.armed) throw new Error("stale timer"); })';

  test('lets the running task finish before the worker is replaced', async () => {
    const pool = makePool();
    const thread = pool.addTask(js('thread'));
    const warned = once(process, 'warning');
    pool.addTask(js('run', leave));
    const innocent = `
      globalThis.armed = true;
      await new Promise((resolve) => process.once('uncaughtExceptionMonitor', resolve));
      await new Promise((resolve) => setTimeout(resolve, 5));
      return 'done';`;
    const [task, next] = [js('run', innocent), js('thread')].map((job) => pool.addTask(job));
    expect(await task.result).toBe('done');
    expect(await next.result).not.toBe(await thread.result);
    expect((await warned)[0].message).toMatch('stale timer');
  });

  test('fails a task that would wait for it for ever', async () => {
    const pool = makePool();
    pool.addTask(js('run', leave));
    const dependent = `
      const { setTimeout } = globalThis;
      globalThis.setTimeout = (callback) => setTimeout(callback); // time flies
      globalThis.armed = true;
      await new Promise(() => {});`;
    expect((await failureOf(pool.addTask(js('run', dependent)))).message).toMatch('stale timer');
  });
});

describe('a running task', () => {
  test('adds tasks of any kind, and can await them', async () => {
    const source = `
      const cells = new Int32Array(new SharedArrayBuffer(4)).fill(5);
      const ticket = await pool.addTask(job('ticket', cells)).result;
      const back = pool.addTask(job('echo', cells)).resultSync();
      const { max } = await (await pool.submit(jobs.stats(back))).result;
      return [ticket, max, pool.threadCount, pool.runningNames];`;
    const task = makePool({ threads: 2 }).addTask(js('run', source), { name: 'parent' });
    expect(await task.result).toEqual([5, 6, 2, ['parent']]);
  });

  test('what it added runs even if its worker dies', async () => {
    const pool = makePool();
    const counter = sharedInts(1);
    const source = "pool.addTask(job('ticket', args[0]), { delay: 5 }); process.exit()";
    pool.addTask(js('run', source, counter));
    await pool.whenIdle();
    expect(counter[0]).toBe(1);
  });

  test('cannot add once it has ended', async () => {
    const pool = makePool();
    const gate = makeGate();
    const source = `
      const timer = setInterval(() => {
        try { pool.addTask(job('echo')); } catch (e) { if (e.code === 'ERR_CLOSED') args[0][0] = 1; }
        clearInterval(timer);
      })`;
    await pool.addTask(js('run', source, gate.cells)).result;
    await gate.reached();
    expect(pool.idle).toBe(true);
  });
});

test('workers start on demand', async () => {
  const pool = makePool({ threads: 8 });
  const threads = new Set();
  for (let i = 0; i < 20; i++) threads.add(await pool.addTask(js('thread')).result);
  expect(threads.size).toBe(1);
});
