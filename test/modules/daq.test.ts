import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { acquire } from '../../lib/acquire/acquire.js';
import { Executor } from '../../lib/executor/executor.js';
import { luaModule } from '../../lib/modules/daq/module.js';
import { Ring } from '../../lib/ring/ring.js';
import { Sequence } from '../../lib/sequence/sequence.js';
import { RingdaqError } from '../../lib/support/errors.js';
import { luaRunner, testStream } from '../captures/support.js';
import { hasSharedData, sharedData } from '../support/shared-data.js';

const PULSES = [0, 9, 0, 0, 9, 9, 0, 9];

async function streamOf(samples, options = {}, type = Int16Array) {
  const { ring, feed } = testStream(type, options);
  await feed(samples);
  return ring;
}

describe.each(['fengari', 'lua54'])('on %s', (engine) => {
  const { run, printed, failure } = luaRunner(engine);

  test('a window is an array of its channel, with the others at hand', async () => {
    const ring = await streamOf([1, 0, 2, 0, 3, 8, 4, 9, 5, 0], { channels: 2, rate: 100 });
    const script = `
      local w = daq.capture{ channel = 2, level = 5, pre = 1, post = 2 }
      print(daq.rate == 100, daq.channels, daq.names[2], daq.lost() == 0)
      print(w.trigger == 2, w.start == 1, w.trigger_index, w.complete, w.gap)
      print(#w, w[0], w[1], w[3], w[4], w[1.5], table.concat(w:channel(1), ' '))
      local s = w:stats()
      print(s.count, s.min, s.max, s.min_index, s.max_index, w:channel(1):stats().mean)
      print(daq.capture{ channel = 2, level = 5 })`;
    expect(await printed(ring, script)).toEqual([
      'true 2 CH2 true',
      'true true 2 true false',
      '3 nil 0 9 nil nil 2 3 4',
      '3 0 9 1 3 3.0',
      'nil ended',
    ]);
  });

  test('values, levels and figures are calibrated, and a window knows its time', async () => {
    const description = {
      channels: 2,
      rate: 4,
      units: ['V', ''],
      scale: [-0.5, 1],
      offset: [1, 0],
    };
    const { ring, writer, feed } = testStream(Int16Array, description);
    writer.stamp(new Date(1_800_000_000_000));
    await feed([8, 1, 8, 2, 2, 3, 0, 4, 8, 5]);
    const script = `
      local w = daq.capture{ level = 0, hysteresis = 1, pre = 1, post = 3 }
      local s = w:stats()
      print(daq.units[1], #daq.units[2], ('%.2f'):format(w.time), w.trigger == 2)
      print(table.concat(w, ' '), table.concat(w:copy(), ' '), w:channel(2)[1])
      print(s.min, s.max, s.min_index, s.max_index, s.mean, ('%.4f %.4f'):format(s.rms, s.std))
      print(w:spectrum{ window = 'rectangular' }.amplitudes[1])`;
    expect(await printed(ring, script)).toEqual([
      'V 0 1800000000.25 true',
      '-3.0 0.0 1.0 -3.0 -3.0 0.0 1.0 -3.0 2',
      '-3.0 1.0 1 3 -1.25 2.1794 1.7854',
      '1.25',
    ]);
  });

  test('a block has a spectrum, and its float samples stay floats', async () => {
    const sine = Array.from({ length: 64 }, (_, i) => 3 * Math.sin((i * Math.PI) / 4));
    const ring = await streamOf(sine, { rate: 640 }, Float32Array);
    const script = `
      local block = daq.read(64)
      local s = block:spectrum{ window = 'flat-top' }
      print(math.type(block[1]), #s.amplitudes, s.bin_width, s.frequencies[9])
      print(('%.3f %.3f'):format(s.amplitudes[9], block:spectrum().amplitudes[9]))`;
    expect(await printed(ring, script)).toEqual(['float 33 10.0 80.0', '3.000 3.000']);
  });

  test('a complex stream has a two-sided spectrum of its values, around its centre', async () => {
    // A tone at a quarter of the rate below the centre.
    const turn = [150, 100, 100, 50, 50, 100, 100, 150];
    const description = { complex: true, centerFrequency: 1000, offset: -100 };
    const ring = Ring.create(Uint8Array, {
      capacity: 8,
      channels: 2,
      rate: 80,
      retain: true,
      ...description,
    });
    const writer = ring.writer();
    writer.write([...turn, ...turn]);
    writer.end();
    const script = `
      local w = daq.read(8)
      local s, real = w:spectrum(), w:spectrum{ complex = false }
      print(#s.amplitudes, s.frequencies[3], ('%.3f %.3f'):format(s.amplitudes[3], s.amplitudes[7]))
      print(#real.amplitudes, real.frequencies[3], ('%.3f'):format(real.amplitudes[3]))`;
    expect(await printed(ring, script)).toEqual(['8 980.0 50.000 0.000', '5 20.0 50.000']);
    ring.close();
  });

  test('the position and the detector carry over from step to step', async () => {
    const ring = await streamOf([0, 9, 0, 9, 0, 0, 9, 0, 1, 2, 3]);
    const capture = `print(('%d'):format(daq.capture{ level = 5, holdoff = 4, post = 2 }.trigger))`;
    const read = `local w = daq.read(2) print(table.concat(w, ' '), w.complete, w.trigger)`;
    const steps = [capture, capture, read, read, 'print(daq.read(2))'];
    expect(await printed(ring, steps)).toEqual([
      '1',
      '6',
      '1 2 true nil',
      '3 false nil',
      'nil ended',
    ]);
  });

  test('the next run goes on where the last one stopped', async () => {
    const ring = await streamOf([1, 2, 3, 4]);
    const script = `print(table.concat(daq.read(2), ' '))`;
    expect(await printed(ring, script)).toEqual(['1 2']);
    expect(await printed(ring, script)).toEqual(['3 4']);
  });

  test('the rule and the extent may change from call to call', async () => {
    const ring = await streamOf([1, 2, 0, 9, 9, 9, 0, 0, 9, 0, 0, 9]);
    const script = `
      local rise = daq.capture{ level = 5, post = 6 }.trigger
      local w = daq.capture{ level = 5, slope = 'falling', pre = 6 }
      print(w.trigger - rise == 3, table.concat(w, ' '))
      daq.capture{ level = 5 }
      daq.read(2) -- arms the detector
      print(daq.capture{ level = 5 }.trigger == 11, daq.position() == 12)`;
    expect(await printed(ring, script)).toEqual(['true 1 2 0 9 9 9 0', 'true true']);
  });

  test('a released window is an error, and a copy lasts', async () => {
    const ring = await streamOf(PULSES, { channels: 2 });
    const script = `
      local w = daq.read(2)
      local other, copy = w:channel(2), w:channel(2):copy()
      daq.read(1)
      print(#w, copy[1], copy[2])
      for _, use in ipairs{ w.stats, w.spectrum, w.copy, function(v) return v[1] end } do
        assert(select(2, pcall(use, w)):find('released'))
        assert(select(2, pcall(use, other)):find('released'))
      end`;
    expect(await printed(ring, script)).toEqual(['2 9 0']);
  });

  test('an edge whose frames come after a timeout is not lost', async () => {
    const { ring, writer } = testStream(Int16Array);
    writer.write([0, 9]);
    const script = `
      print(daq.capture{ level = 5, post = 3, timeout = 0.01 })
      more()
      print(table.concat(daq.capture{ level = 5, post = 3 }, ' '))
      print(daq.read(1, 0))
      print(daq.read(1, { timeout = 0 }))`;
    const functions = { more: () => void writer.write([8, 7]) };
    expect(await printed(ring, script, { functions })).toEqual([
      'nil timeout',
      '9 8 7',
      'nil timeout',
      'nil timeout',
    ]);
  });

  test('a wait ends with its step, and frees the ring', async () => {
    const { ring, writer } = testStream(Int16Array, { retain: false });
    const script = 'print(1) pcall(daq.capture, { level = 5 }) print(2)';
    expect(await run(ring, [{ type: 'action', script, timeout: 20 }])).toMatchObject({
      status: 'step-timeout',
      lines: ['1'],
    });

    await using executor = new Executor();
    const sequence = new Sequence({ engine, steps: [{ type: 'action', script }] });
    const onMessage = ({ type }) => void (type === 'output' && executor.cancel());
    const result = await executor.run(sequence, { setupModule: luaModule(ring), onMessage });
    expect(result.status).toBe('cancelled');
    writer.write(new Int16Array(64));
    expect(writer.space).toBe(64);
  });

  test('a failure of the source is an error, after its frames', async () => {
    const { ring, feed } = testStream(Int16Array);
    await feed([1], [1], new RingdaqError('ERR_SOURCE_LOST', 'unplugged'));
    expect(await failure(ring, 'assert(#daq.read(4) == 1) daq.read(4)')).toContain('unplugged');
  });

  test('frames that went by before the run began count as lost', async () => {
    const ring = await streamOf(new Int16Array(100), { retain: false });
    expect(await printed(ring, 'print(daq.lost() == 36, daq.position() == 36)')).toEqual([
      'true true',
    ]);
    expect(ring.warnings).toEqual([expect.stringContaining('36 frames went by')]);
  });

  test.each([
    ['daq.capture{ levl = 1 }', "no option 'levl'"],
    ['daq.capture{}', 'level must be a number'],
    ['daq.capture(5)', 'must be a table'],
    ['daq.capture{ level = 1, channel = 0 }', 'channel must be an integer from 1 to 1'],
    ['daq.capture{ level = 1, pre = 60, post = 5 }', 'the 64 frames that the ring holds'],
    ['daq.capture{ level = 1, timeout = -1 }', 'timeout must be'],
    ['daq.read(65)', 'the 64 frames that the ring holds'],
    ['daq.read()', 'the number of frames must be'],
    ['daq.read(1).stats()', 'with a colon'],
    ['daq.read(1)[1] = 0', 'read-only'],
  ])('%s is an error', async (script, message) => {
    expect(await failure(await streamOf(PULSES), script)).toContain(message);
  });

  test.runIf(hasSharedData)('finds the beats of a real ECG through a small ring', async () => {
    using daq = await acquire(sharedData('ecg/mitbih-100.wav'), { capacity: 2000 });
    const script = `
      for w in function()
        return daq.capture{ channel = 1, level = 1070, hysteresis = 40, holdoff = 72, pre = 36, post = 108 }
      end do print(('%d'):format(w.trigger)) end`;
    const found = (await printed(daq.ring, script)).map(Number);
    expect([found.length, ...found.slice(0, 3), found.at(-1)]).toEqual([
      2273, 74, 366, 660, 649988,
    ]);
    expect(found.reduce((sum, frame) => sum + frame)).toBe(738335206);
    const beats = readFileSync(sharedData('ecg/mitbih-100.beats.txt'), 'utf8').match(/^\d+/gm);
    expect(found.filter((frame, i) => !(Math.abs(frame - beats[i]) <= 54))).toEqual([]);
  });
});
