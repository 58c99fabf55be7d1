import { expect, test } from 'vitest';
import { createDecoder, decodeText, detectEncoding } from '../../lib/support/text.js';

const text = 'time;Größe (µV) – “5 €”\r\n0;1\r\n';
const utf16le = (value) => Buffer.from(value, 'utf16le');
const files = {
  'UTF-8': Buffer.from(text),
  'UTF-8 with a mark': Buffer.from(`\ufeff${text}`),
  'UTF-16LE': utf16le(text),
  'UTF-16LE with a mark': utf16le(`\ufeff${text}`),
  'UTF-16BE': utf16le(text).swap16(),
  'UTF-16BE with a mark': utf16le(`\ufeff${text}`).swap16(),
  'Windows-1252': Buffer.from('time;Gr\xf6\xdfe (\xb5V) \x96 \x935 \x80\x94\r\n0;1\r\n', 'latin1'),
};

test.each(Object.entries(files))('%s decodes, whole or a byte at a time', (_, bytes) => {
  expect(decodeText(bytes)).toBe(text);

  const { encoding, start } = detectEncoding(bytes.subarray(0, 16), { partial: true });
  const decode = createDecoder(encoding);
  const pieces = [...bytes.subarray(start)].map((byte) => decode(Uint8Array.of(byte)));
  expect(pieces.join('') + decode()).toBe(text);
});

test('a stream cut within a character is UTF-8, but a file that ends so is not', () => {
  const cut = Buffer.from('5 €').subarray(0, -1);
  expect(detectEncoding(cut, { partial: true }).encoding).toBe('utf-8');
  expect(detectEncoding(cut).encoding).toBe('windows-1252');
});

test('an empty file, and one with a stray zero byte, are UTF-8', () => {
  expect(decodeText(new Uint8Array())).toBe('');
  expect(decodeText(Buffer.from('print("\0")'))).toBe('print("\0")');
});

test('in a file of two encodings, each line keeps its own', () => {
  const mixed = Buffer.concat([Buffer.from('Größe\n'), Buffer.from('5 \xb5A\n', 'latin1')]);
  expect(decodeText(mixed)).toBe('Größe\n5 µA\n');
});
