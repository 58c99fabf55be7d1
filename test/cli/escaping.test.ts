import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { print, styled } from '../../lib/cli/output.js';
import { fileWith } from '../acquire/reading.js';
import { tempFolder } from '../support/temp.js';
import { ringdaq } from './in-process.js';

const CODES = '\x1b]0;x\x07\x9b2J';
const CONTROL = /[^\P{Cc}\n]/u;

test('no command passes on the escape codes in a name, a header or an option', async () => {
  const folder = join(tempFolder(), CODES);
  mkdirSync(folder);
  const missing = join(folder, 'missing');
  const table = join(folder, 'a.csv');
  writeFileSync(table, 'v\n1\n5\n2\n');
  const header = `{'descr': '${CODES}', 'fortran_order': False, 'shape': (1,)}`;
  const length = String.fromCharCode(header.length, 0);
  const npy = fileWith('a.npy', Buffer.from(`\x93NUMPY\x01\0${length}${header}`, 'latin1'));
  for (const args of [
    ['stats', missing],
    ['stats', npy],
    ['stats', table, '--rate', CODES],
    ['info', table, '--units', CODES],
    ['record', table, join(missing, 'a.wav')],
    ['run', missing],
    ['check', folder],
    ['list', missing],
    [CODES],
  ]) {
    const { stdout, stderr } = await ringdaq(...args);
    expect(stdout + stderr, args[0]).toContain('\\x1b]0;x\\x07\\x9b2J');
    expect(stdout + stderr, args[0]).not.toMatch(CONTROL);
  }
});

test('JSON has them escaped in its own way', async () => {
  const { stdout } = await ringdaq('stats', 'sim:sine?frames=1', '--json', '--units', CODES);
  expect([JSON.parse(stdout).units, CONTROL.test(stdout)]).toEqual([[CODES], false]);
});

test('our own colours get through, and the same codes in a text do not', () => {
  const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
  onTestFinished(() => write.mockRestore());
  const terminal = { isTTY: true, hasColors: () => true };
  print(`${styled('red', 'a\x1b[31m', terminal)}\x1b[39m`);
  expect(write).toHaveBeenCalledWith('\x1b[31ma\\x1b[31m\x1b[39m\\x1b[39m\n');
});
