import { writeFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { fileWith, readAll } from '../acquire/reading.js';

const binary = (start) => Buffer.concat([Buffer.from(start, 'latin1'), Buffer.alloc(64)]);
const edf = `${'0'.padEnd(168)}20.12.2609.30.00768`.padEnd(5000);

test.each([
  ['a.tdms', binary('TDSm\x0e'), /TDMS.*npTDMS/],
  ['a.h5', binary('\x89HDF\r\n\x1a\n'), /HDF5.*h5py/],
  ['a.mat', binary('MATLAB 5.0 MAT-file, Platform: GLNXA64'), /MATLAB.*loadmat/],
  ['a.mat', binary(`${'MATLAB 7.3 MAT-file'.padEnd(512)}\x89HDF\r\n`), /MATLAB.*h5py/],
  ['a.MAT', binary('\0\0\0\0\x05'), /MAT 4/],
  ['a.rec', edf, /EDF.*pyEDFlib/],
  ['a.bdf', binary('\xffBIOSEMI'), /BDF/],
  ['misnamed.wav', binary('fLaC'), /FLAC.*flac -d/],
  ['a.sr', binary('PK\x03\x04'), /sigrok-cli/],
  ['a.xlsx', binary('PK\x03\x04'), /spreadsheet.*CSV/],
  ['a.npz', binary('PK\x03\x04'), /NumPy.*Unzip/],
  ['a.csv.xz', binary('\xfd7zXZ'), /xz -dc/],
  ['100.hea', '100 2 360 650000\n100.dat 212 200 11 1024\n', /WFDB.*rdsamp/],
  ['a.wfm', binary('\x0f\x0f:WFM#003'), /Tektronix.*WFM.*CSV/],
  ['a.isf', ':WFMPRE:BYT_NR 2;BIT_NR 16;', /Tektronix.*ISF/],
  ['a.trc', binary('#9000001350WAVEDESC'), /LeCroy/],
  ['a.bin', binary('AG10\x10\x27\0\0\x01'), /Keysight/],
  ['a.bin', binary('RG01\x10\x27\0\0\x01'), /Rigol.*wavebin/],
  ['a.wfm', binary('\xa5\xa5'), /Rigol.*wfmconvert/],
  ['a.wfm', binary('\x2b'), /oscilloscope's own format/],
  ['a.wav.json', '{\n "ringdaq": 1 }', /sidecar/],
])('%s is named, with advice of its own (%#)', async (name, bytes, advice) => {
  const error = await readAll(fileWith(name, bytes)).catch((failure) => failure);
  expect(error).toMatchObject({
    code: 'ERR_UNSUPPORTED_FORMAT',
    message: expect.stringMatching(advice),
  });
  expect(error.message).not.toContain('raw');
});

test("so is a pipe's content, and the samples of a WFDB record", async () => {
  await expect(readAll([Buffer.from(edf)])).rejects.toThrow('EDF');
  const path = fileWith('100.dat', binary('\xe3\x33\xf3'));
  await expect(readAll(path)).rejects.toThrow('unknown');
  writeFileSync(path.replace(/dat$/, 'hea'), '');
  await expect(readAll(path)).rejects.toThrow('WFDB');
});

test('a table is not taken for one of them', async () => {
  for (const text of ['0       7\n5       3\n2       9\n', 'AG10,CDF\n0,7\n5,3\n2,9\n']) {
    const read = await readAll(fileWith('a.wfm', text), { timeColumn: false });
    expect(read.samples).toEqual([0, 7, 5, 3, 2, 9]);
  }
});

test('a raw format still reads one, with a warning', async () => {
  const { samples, warnings } = await readAll(fileWith('a', binary('fLaC')), { format: 'u8' });
  expect([samples.length, warnings]).toEqual([68, [expect.stringContaining('FLAC')]]);
});
