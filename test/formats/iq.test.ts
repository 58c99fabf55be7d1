import { describe, expect, test } from 'vitest';
import { iqContent } from '../../lib/formats/iq.js';
import { formatOf } from '../../lib/formats/sample-format.js';
import { bytesOf, fileWith, opened, readAll, take } from '../acquire/reading.js';

test.each([
  ['cu8', Uint8Array],
  ['CS8', Int8Array],
  ['cs16', Int16Array],
  ['cf32', Float32Array],
  ['cfile', Float32Array],
  ['complex', Float32Array],
  ['complex16u', Uint8Array],
  ['complex16s', Int8Array],
  ['sc16', Int16Array],
])('%s is pairs of I and Q, as an extension and as a format', async (name, type) => {
  // These would pass for text.
  const bytes = bytesOf(type.of(49, 44, 50, 10));
  const daqs = [
    await opened(fileWith(`a.${name}`, bytes)),
    await opened([bytes], { format: name }),
  ];
  for (const daq of daqs) {
    expect(daq).toMatchObject({ complex: true, channelNames: ['I', 'Q'], ring: { type } });
    expect((await take(daq.ring.reader())).samples).toEqual([49, 44, 50, 10]);
  }
});

test('an address takes these formats too', async () => {
  const daq = await opened('udp://127.0.0.1:0?format=cs16');
  expect(daq).toMatchObject({ complex: true, channels: 2, format: 's16le' });
});

describe("a file's name", () => {
  test.each([
    ['g001_433.92M_250k.cu8', 433.92e6, 250e3],
    ['1024k_868M.cu8', 868e6, 1024e3],
    ['gfile001.cu8', undefined, undefined],
    ['adsb 1.09GHz 2.4Msps.cs8', 1.09e9, 2.4e6],
    ['try-01_433MHz_48000sps.cs16', 433e6, 48e3],
    ['am_909kHz_192k.cf32', 909e3, 192e3],
    ['HackRF-20260101_120000-433_92MHz-2_5MSps-1MHz.complex', 433.92e6, 2.5e6],
    ['gqrx_20260101_120000_145800000_1800000_fc.raw', 145.8e6, 1.8e6],
    ['fm_100M_2M.cu8', undefined, undefined],
    ['40m_band_x20k_0k.cu8', undefined, undefined],
    ['100M_250k/a.cu8', undefined, undefined],
  ])('%s has the frequency %d and the rate %d', (name, centerFrequency, rate) => {
    expect(iqContent(name, formatOf('u8'))).toMatchObject({ centerFrequency, rate });
  });

  test('gives way to options, and says nothing of samples that are said to be real', async () => {
    const path = fileWith('g001_433.92M_250k.cu8', Buffer.alloc(4));
    expect(await opened(path, { rate: 5 })).toMatchObject({ rate: 5, centerFrequency: 433.92e6 });
    expect(await opened(path, { format: 'cs8' })).toMatchObject({ rate: 250e3, format: 's8' });
    expect(await readAll(path, { format: 'u8' })).toMatchObject({ channels: 1, rate: undefined });
    await expect(opened(path, { channels: 3 })).rejects.toThrow('channels must be even');
  });

  test('from Gqrx also has the format and the time', async () => {
    const daq = await opened(fileWith('gqrx_20260101_120000_1000_10_fc.raw', Buffer.alloc(16)));
    await take(daq.ring.reader());
    expect(daq).toMatchObject({ format: 'f32le', complex: true });
    expect(daq.timeAt(1)).toBe(BigInt(Date.parse('2026-01-01T12:00:00.1Z')) * 1_000_000n);
  });
});
