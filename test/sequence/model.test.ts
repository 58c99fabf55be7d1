import { inspect } from 'node:util';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { Sequence, Step } from '../../lib/sequence/index.js';
import { STEP_TYPES } from '../../lib/sequence/step.js';

const code = (name) => expect.objectContaining({ code: name });
const ofTypes = (types) => new Sequence({ steps: types.split(' ').map((type) => ({ type })) });
const labels = (steps) => Array.from(steps, (step) => step.label).join('');
const labelled = (text) => new Sequence({ steps: [...text].map((label) => ({ label })) });

describe('Step', () => {
  test('trims its label, sorts its variables and keeps its script as it is', () => {
    const step = new Step({ label: ' \tRamp\n', script: '\n x = 1 ', variables: ['b', 'a', 'b'] });
    expect(step).toMatchObject({
      type: 'action',
      label: 'Ramp',
      script: '\n x = 1 ',
      variables: ['a', 'b'],
      timeout: Infinity,
      disabled: false,
      running: false,
      level: 0,
      executedAt: null,
    });
  });

  test.each([
    ['type', 'if', true],
    ['label', 'x', true],
    ['script', 'x', true],
    ['disabled', true, true],
    ['timeout', 5, false],
    ['variables', ['x'], false],
  ])('setting %s', (field, value, stamps) => {
    const step = new Step({ modifiedAt: 7 });
    step[field] = value;
    expect(step[field]).toEqual(value);
    expect(step.modifiedAt > 7).toBe(stamps);
  });

  test.each([
    [{ type: 'loop' }, RangeError],
    [{ script: 5 }, TypeError],
    [{ script: '\ud800' }, RangeError],
    [{ variables: 'abc' }, TypeError],
    [{ variables: ['_a'] }, RangeError],
    [{ variables: ['a\n'] }, RangeError],
    [{ variables: ['a'.repeat(65)] }, RangeError],
    [{ timeout: -1 }, RangeError],
    [{ timeout: Number.NaN }, RangeError],
    [{ disabled: 1 }, TypeError],
    [null, TypeError],
  ])('refuses %j', (fields, type) => {
    expect(() => new Step(fields)).toThrow(type);
  });
});

describe('Sequence', () => {
  test('normalises its fields', () => {
    const sequence = new Sequence({
      label: ` ${'µ'.repeat(64)} `,
      name: 'ramp_2.b-c',
      id: '00FF00FF00FF00FF',
      maintainers: ' night shift ',
      tags: ['Zeta', 'a-1', 'zeta'],
      setup: '\nx = 1 \n\t',
      timeout: 0.5,
    });
    expect(sequence).toMatchObject({
      label: 'µ'.repeat(64),
      folderName: 'ramp_2.b-c[00ff00ff00ff00ff]',
      maintainers: 'night shift',
      tags: ['a-1', 'zeta'],
      setup: '\nx = 1',
      timeout: 1,
      engine: 'fengari',
    });
    expect(new Sequence().id).toMatch(/^[0-9a-f]{16}$/);
    expect(new Sequence().id).not.toBe(new Sequence().id);
  });

  test.each([
    { label: `${'µ'.repeat(64)}x` },
    { label: 'a\nb' },
    { maintainers: 'a\x7fb' },
    { name: '.hidden' },
    { name: 'a/b' },
    { name: 'a'.repeat(65) },
    { id: '123' },
    { tags: [''] },
    { tags: ['a_b'] },
    { tags: ['a'.repeat(33)] },
    { engine: 'luajit' },
  ])('refuses %j', (fields) => {
    expect(() => new Sequence(fields)).toThrow(code('ERR_OUT_OF_RANGE'));
  });

  test('is copied by its constructor, also through JSON', () => {
    const steps = [{ type: 'if', timeout: 5, modifiedAt: 1, executedAt: 2 }, { type: 'end' }];
    const sequence = new Sequence({ label: 'x', autorun: true, executedAt: 3, tags: ['t'], steps });
    for (const source of [sequence, JSON.parse(JSON.stringify(sequence))]) {
      const copy = new Sequence(source);
      expect(copy.toJSON()).toEqual(sequence.toJSON());
      expect(copy.at(0)).toMatchObject(steps[0]);
      expect(copy.at(0)).not.toBe(sequence.at(0));
    }
  });

  test('edits, and iterates both ways', () => {
    const sequence = labelled('abcdef');
    sequence.insert(1, { label: 'X' });
    sequence.assign(0, new Step({ label: 'Y' }));
    sequence.erase(2);
    sequence.erase(3, 5);
    sequence.push({ label: 'Z' });
    expect(labels(sequence)).toBe('YXcfZ');
    expect(labels(sequence.reversed())).toBe('ZfcXY');
    expect([sequence.at(-1).label, sequence.pop().label, sequence.size]).toEqual(['Z', 'Z', 4]);
    expect(new Sequence().pop()).toBeUndefined();
    for (const wrong of [
      () => sequence.at(4),
      () => sequence.at(-5),
      () => sequence.insert(5, {}),
      () => sequence.assign(4, {}),
      () => sequence.erase(2, 1),
      () => sequence.erase(0.5),
    ]) {
      expect(wrong).toThrow(RangeError);
    }
    expect(labels(sequence)).toBe('YXcf');
  });

  test('lets its steps change only inside modify', () => {
    const step = new Step({ label: 'a' });
    const sequence = new Sequence({ steps: [step] });
    step.label = 'outside';
    let kept: Step;
    sequence.modify(0, (own) => {
      own.label += 'b';
      kept = own;
      expect(() => sequence.pop()).toThrow(code('ERR_BUSY'));
    });
    expect(() => Object.assign(kept, { label: 'late' })).toThrow(code('ERR_READ_ONLY'));
    expect(() => sequence.at(0).variables.push('x')).toThrow(TypeError);
    expect(labels(sequence)).toBe('ab');
  });

  test('recomputes levels and flags when a modify callback throws', () => {
    const sequence = ofTypes('action action end');
    const change = (step) => {
      Object.assign(step, { type: 'while', disabled: true });
      throw new Error('halfway');
    };
    expect(() => sequence.modify(0, change)).toThrow('halfway');
    expect(sequence.steps.map(({ level, disabled }) => [level, disabled])).toEqual([
      [0, true],
      [1, true],
      [0, true],
    ]);
  });

  test('gives pushed steps the levels and flags that a full pass would', () => {
    const step = fc.record({ type: fc.constantFrom(...STEP_TYPES), disabled: fc.boolean() });
    const property = fc.property(fc.array(step, { maxLength: 60, size: 'max' }), (steps) => {
      const sequence = new Sequence();
      for (const fields of steps) sequence.push(fields);
      const state = () => [
        sequence.indentationError,
        sequence.steps.map((s) => [s.level, s.disabled]),
      ];
      const pushed = state();
      sequence.erase(0, 0);
      expect(state()).toEqual(pushed);
    });
    fc.assert(property, { seed: 5 });
  });

  test('takes 65,535 steps, one push at a time, and no more; and gives them back', () => {
    const sequence = new Sequence();
    for (let i = 0; i < 65_535; i++) {
      sequence.push({ type: ['while', 'action', 'end'][i % 3] });
      if (sequence.at(i).level !== Number(i % 3 === 1)) expect.unreachable(`level of step ${i}`);
    }
    expect(() => sequence.push({})).toThrow(/at most 65535/);
    sequence.checkSyntax();
    while (sequence.size > 1) sequence.pop();
    expect(sequence.indentationError).toMatch(/step 1 has no 'end'/);
  });

  test.each([
    ['if action', "The 'if' of step 1 has no 'end'"],
    ['action end', "The 'end' of step 2 belongs to no"],
    ['try end', "The 'end' of step 2 cannot follow the 'try' of step 1, which needs 'catch'"],
    ['if else elseif end', "The 'elseif' of step 3 cannot follow the 'else' of step 2"],
    [Array(21).fill('if').join(' '), "The 'if' of step 21 nests blocks more than 20 deep"],
  ])('names the step at fault in: %s', (types, message) => {
    expect(() => ofTypes(types).checkSyntax()).toThrow(message);
  });

  test("keeps the last run's error with its step", async () => {
    const sequence = new Sequence({ steps: [{}, { script: 'error("x")' }, {}] });
    await sequence.execute();
    const indices = [
      () => sequence.insert(1, {}),
      () => sequence.erase(3),
      () => sequence.assign(0, {}),
      () => sequence.erase(0, 2),
      () => sequence.pop(),
    ].map((edit) => {
      edit();
      return sequence.error?.index;
    });
    expect(indices).toEqual([2, 2, 2, 0, undefined]);
  });

  test('knows whether its timeout has elapsed since the last run', () => {
    const executedAt = Date.now() - 1000;
    expect(new Sequence({ timeout: 0 }).timeoutElapsed).toBe(false);
    expect(new Sequence({ timeout: 500, executedAt }).timeoutElapsed).toBe(true);
    expect(new Sequence({ executedAt }).timeoutElapsed).toBe(false);
  });
});

describe('what Taskolib offers besides', () => {
  test('maxSize is the most steps that a sequence takes', () => {
    const steps = Array(Sequence.maxSize).fill({});
    expect(() => new Sequence({ steps }).push({})).toThrow(`at most ${Sequence.maxSize}`);
  });

  test('an error that was set follows its step, and can be cleared', () => {
    const sequence = new Sequence({ steps: [{}, { label: 'Heat' }] });
    sequence.error = { message: 'Too hot', index: 1 };
    sequence.erase(0);
    const unknown = { line: null, traceback: null };
    expect(sequence.error).toEqual({ message: 'Too hot', index: 0, label: 'Heat', ...unknown });
    expect(() => (sequence.error = { message: '', index: 1 })).toThrow(RangeError);
    expect(() => (sequence.error = { index: 0 })).toThrow('error.message must be a string');
    sequence.error = null;
    expect(sequence.error).toBeNull();
  });
});

test('console.log shows what a sequence and its steps hold', () => {
  const steps = [{ type: 'while', script: 'return n < 3', variables: ['n'], modifiedAt: 1000 }];
  const sequence = new Sequence({ label: 'Ramp', id: '00000000000000ff', steps });
  expect(inspect(sequence).replace(/\s+/g, ' ')).toBe(
    "Sequence { label: 'Ramp', id: '00000000000000ff', engine: 'fengari', steps: [ Step { " +
      "type: 'while', script: 'return n < 3', variables: [ 'n' ], " +
      'modifiedAt: 1970-01-01T00:00:01.000Z } ] }',
  );
  expect(inspect([sequence], { depth: 0 })).toBe('[ [Sequence] ]');
});
