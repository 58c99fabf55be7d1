import { describe, expect, test } from 'vitest';
import { everywhere, executor, moduleOf, runner, STUCK, sequenceOf } from './runners.js';

const REPORT = 'on_exit(function(status) print(status, a, leftover) end)';
const step = (script, fields = {}) => ({
  script: `a = 1 leftover = 2 ${script}`,
  variables: ['a'],
  ...fields,
});
const messagesOf = (errors) => errors.map(({ message }) => message);

describe.each(everywhere)('$engine, $way', ({ way, run }) => {
  test.each([
    ['finished', step(''), {}],
    ['finished', step('terminate_sequence()'), {}],
    ['script-error', step('error("no")'), {}],
    ['step-timeout', step('sleep(600)', { timeout: 30 }), {}],
  ])('a handler runs once, in a fresh state, after %s', async (status, last, context) => {
    const result = await run(['', last], { setup: REPORT, ...context });
    expect(result).toMatchObject({ status, output: `${status}\t1\tnil\n` });
    expect(result.trace.at(-2)).toBe('output');
    expect(result).not.toHaveProperty('exitErrors');
  });

  test("handlers run in order, and one's failure hides neither the run's nor the next", async () => {
    const setup = `on_exit(function() print(1) terminate_sequence() end)
      on_exit(function() stage.home() end)
      on_exit(function() print(3) end)`;
    const failed = await run('error("own")', { setup });
    expect(failed).toMatchObject({
      output: '1\n3\n',
      error: { message: 'Step 1, line 1: own' },
      exitErrors: [{ index: null, line: 2, inSetup: true, nilGlobal: 'stage' }],
    });
    expect(failed.exitErrors[0].message).toMatch(
      /^The on_exit handler, line 2 of the setup script/,
    );

    const finished = await run('', { setup });
    expect(finished).toMatchObject({ status: 'script-error', exitErrors: [finished.error] });
  });

  test('a handler runs although the setup script fails after declaring it', async () => {
    const result = await run('', { setup: `${REPORT}\nerror("late")` });
    expect(result).toMatchObject({ output: 'script-error\tnil\tnil\n', error: { index: 0 } });
  });

  test('handlers have a timeout of their own', async () => {
    const setup = 'on_exit(function() while true do pcall(sleep, 1) end end)';
    const result = await run('error("own")', { setup, exitTimeout: 20 });
    expect(result.error.message).toMatch(/own$/);
    expect(messagesOf(result.exitErrors)).toEqual([expect.stringMatching(/timeout of 20 ms/)]);
  });

  test('handlers can use the setup modules, which are closed after them', async () => {
    const setupModule = moduleOf(`
      export const open = () => ({ calls: 0 });
      export default (state) => ({ count: () => ++state.calls });
      export const close = (state) => { throw Error(state.calls + ' calls') }`);
    const setup = 'on_exit(function() print(count()) end)';
    const { output, error } = await run('count()', { setup, setupModule });
    expect([output, error.message]).toEqual(['2\n', expect.stringMatching(/2 calls$/)]);
  });

  test('on_exit takes a function, in the setup script, and yields to a variable', async () => {
    expect((await run(REPORT)).error.message).toMatch(/belongs in the setup script/);
    expect((await run('', { setup: 'on_exit("OUTP OFF")' })).error.message).toMatch(/got string/);
    const counting = { script: 'on_exit = (on_exit or 0) + 1', variables: ['on_exit'] };
    expect((await run([counting, counting])).variables).toEqual({ on_exit: 2 });
  });

  test.runIf(way === 'execute')('a handler runs after the memory limit', async () => {
    const { output } = await run(step('string.rep("x", 1e9)'), { setup: REPORT });
    expect(output).toBe('memory-limit\t1\tnil\n');
  });
});

test('a variable that the engine cannot take is reported, and stops no handler', async () => {
  const result = await runner('fengari', 'execute')(step(''), {
    setup: REPORT,
    variables: { a: 2 ** 40 },
  });
  expect(result.output).toBe('script-error\tnil\tnil\n');
  expect(messagesOf(result.exitErrors)).toEqual([expect.stringMatching(/variable 'a'/)]);
});

describe('in an Executor', () => {
  const run = runner('lua54', 'Executor');

  test('no cancel cuts short the sleep or the host calls of a handler', async () => {
    const functions = { cancel: () => void executor.cancel(), now: async () => performance.now() };
    const setup = `on_exit(function(status)
      cancel()
      local start = now()
      sleep(0.03)
      print(status, now() - start >= 30)
    end)`;
    const result = await run('cancel() sleep(600)', { setup, functions });
    expect(result).toMatchObject({ status: 'cancelled', output: 'cancelled\ttrue\n' });
  });

  test('a consumer that never gets ready puts off no handler', async () => {
    const onMessage = ({ type }) => (type === 'output' ? new Promise(() => {}) : undefined);
    const { output } = await run(step('print() error("no")'), { setup: REPORT, onMessage });
    expect(output).toBe('\nscript-error\t1\tnil\n');
  });

  test('a caller who only polls gets to the end', () => {
    const texts = [];
    const onMessage = ({ type, text }) => type === 'output' && texts.push(text);
    executor.run(sequenceOf('lua54', step(''), { setup: REPORT }), { onMessage });
    while (executor.update());
    expect(texts).toEqual(['finished\t1\tnil\n']);
  });

  test('a new thread runs the handlers of a lost one, with the modules that open', async () => {
    const opensOnce = {
      url: moduleOf(`
        export const open = (opened) => { if (opened[0]++) throw Error('in use') };
        export default () => ({ die: () => process.exit(3) })`),
      data: new Int32Array(new SharedArrayBuffer(4)),
    };
    const setupModule = [opensOnce, moduleOf('export default () => ({ leftover: "module" })')];
    const result = await run([step(''), 'die()'], { setup: REPORT, setupModule });
    expect(result).toMatchObject({ output: 'script-error\t1\tmodule\n', error: { index: 1 } });
    expect(messagesOf(result.exitErrors)).toEqual([expect.stringMatching(/in use$/)]);
    expect(result.trace.slice(-3, -1)).toEqual(['step_stopped_with_error:1', 'output']);
  });

  test('a handler that is stuck is ended, and not run again', async () => {
    const setup = `on_exit(function() print("once") ${STUCK} end)`;
    const result = await run('', { setup, exitTimeout: 50 });
    expect(result).toMatchObject({ status: 'script-error', output: 'once\n' });
    expect(result.error.message).toMatch(/exit timeout of 50 ms/);
  });
});
