import { spawnSync } from 'node:child_process';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Ring } from '../../lib/index.js';
import { opened } from '../acquire/reading.js';
import { sharedName } from '../support/names.js';
import { portable } from '../support/platform.js';
import { root, start } from '../support/processes.js';

const PYTHON = '/usr/bin/python3';
const env = {
  ...process.env,
  PYTHONPATH: `${root}python`,
  PYTHONDONTWRITEBYTECODE: '1',
  OPENBLAS_NUM_THREADS: '1',
};
const finds = "import importlib.util as u; exit(not u.find_spec('numpy'))";
const hasNumpy = Boolean(process.env.CI) || spawnSync(PYTHON, ['-c', finds]).status === 0;
if (!hasNumpy) console.warn('Skipping the tests of ringdaq.py: no python3-numpy');

const python = (script, name) =>
  start(
    PYTHON,
    ['-u', '-c', `import sys\nfrom ringdaq import *\nname = sys.argv[1]\n${script}`, name],
    { env },
  );

function named(options) {
  const { name } = sharedName();
  const ring = Ring.create(Int16Array, { capacity: 8, name, ...options });
  onTestFinished(() => ring.close());
  return { name, ring, writer: ring.writer() };
}

describe.runIf(hasNumpy && !portable)('ringdaq.py', () => {
  test('gives windows in place, with their names, values, gaps and times, and then the failure', async () => {
    const { name, ring, writer } = named({
      channels: 2,
      rate: 10,
      channelNames: ['U', 'µ'],
      units: 'V',
      scale: [0.5, 1],
    });
    writer.stamp(new Date('2026-01-01T00:00:00Z'));
    writer.write([2, 1, 4, 2]);
    const { line, done, child } = python(
      `
def attempt(call):
    try: call()
    except (RingdaqError, ValueError) as error: print(getattr(error, 'code', 'ValueError'))
with Ring(name) as ring:
    print(ring.names, ring.units, ring.rate)
    windows = ring.windows(2, partial=True)
    first = next(windows).samples
    print(first.tolist())
    input()
    print(first.tolist())
    attempt(first.sort)
    def rest():
        for w in windows: print(w.position, w.values().tolist(), w.time, [(g.position, g.frames, g.cause) for g in w.gaps])
    attempt(rest)
    attempt(lambda: next(ring.windows(9)))
print(first.shape, first.sum() > 0)
attempt(lambda: ring.lost)
attempt(lambda: Ring('not-' + name))`,
      name,
    );
    expect([await line(), await line()]).toEqual([
      "['U', 'µ'] ['V', 'V'] 10.0",
      '[[2, 1], [4, 2]]',
    ]);
    ring.reader({ mode: 'lossy' }).peek(1)[0] = 9;
    writer.write([6, 3]);
    writer.gap(5, 'outage');
    writer.write([8, 4, 10, 5]);
    writer.end(new Error('unplugged'));
    child.stdin.end('\n');
    const { stdout, stderr } = await done;
    expect(stdout.trim().split('\n').slice(2), stderr).toEqual([
      '[[9, 1], [4, 2]]',
      'ValueError',
      "2 [[3.0, 3.0], [4.0, 4.0]] 2026-01-01T00:00:00.200000000 [(3, 5, 'outage')]",
      '4 [[5.0, 5.0]] 2026-01-01T00:00:00.900000000 []',
      'ERR_SOURCE',
      'ValueError',
      '(2, 2) True',
      'ERR_CLOSED',
      'ERR_NOT_FOUND',
    ]);
  });

  test('says so where the ring has forgotten gaps, and a wait ends on time or with Ctrl-C', async () => {
    const { name, writer } = named({ capacity: 20_000 });
    for (let i = 0; i < 20_000; i++) {
      writer.gap(1, 'overrun');
      writer.write([0]);
    }
    const { line, child, done } = python(
      `
ring = Ring(name)
try:
    for w in ring.windows(10000, timeout=0.01): print(w.gaps and len(w.gaps))
except RingdaqError as error: print(error.code)
next(ring.windows(1, from_now=True))`,
      name,
    );
    expect([await line(), await line(), await line()]).toEqual(['None', '10000', 'ERR_TIMEOUT']);
    child.kill('SIGINT');
    expect((await done).stderr).toContain('KeyboardInterrupt');
  });

  test('the example finds the tone', async () => {
    const { name } = sharedName();
    await opened('sim:sine?frequency=440&noise=0.2&seconds=1', { rate: 8000, units: 'V', name });
    expect(
      await start(PYTHON, [`${root}examples/python/peak.py`, name], { env }).done,
    ).toMatchObject({
      code: 0,
      stdout: 'frame 0, CH1: 440 Hz, 1.0 V\nframe 4000, CH1: 440 Hz, 1.0 V\n',
    });
  });
});
