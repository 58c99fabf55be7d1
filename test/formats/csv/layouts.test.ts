// Made-up numbers, laid out as instruments and programs lay out theirs.
import { expect, test } from 'vitest';
import { readText, rows } from './support.js';

const A = [3, 1, 4, 1.5, 9, 2, 6, 5, 3.5, 8];
const B = [2, 7, 1, 8, 2.5, 8, 1, 8.5, 2, 4];
const values = A.flatMap((a, i) => [a, B[i]]);
/** Ten rows, with the two channels for `$`. */
const table = (row) => rows(10, (i) => row(i, A[i], B[i]).replace('$', `${A[i]},${B[i]}`));
const tabbed = (row) => table(row).replaceAll(',', '\t');
const micro = (i) => `${i - 3}e-06`;

test.for(
  Object.entries({
    'a unit for a name': [
      `in ms,C1 in V,C2 in mA\n${table((i) => `${i},$`)}`,
      { rate: 1000, units: ['V', 'mA'] },
    ],
    'units below the names': [
      `Time,Channel A,Channel B\n(us),(V),(mV)\n\n${table((i) => `${2 * i},$`)}`,
      { rate: 5e5, units: ['V', 'mV'] },
    ],
    'a unit in camel case': [`TimeUS,AccX,AccY\n${table((i) => `${2500 * i},$`)}`, { rate: 400 }],
    minutes: [
      `Elapsed (min),a,b\n${table((i) => `${i / 2},$`)}`,
      { rate: expect.closeTo(1 / 30, 9) },
    ],
    'the unit in a setting': [
      `Horizontal Units,ms\nTIME,CH1,CH2\n${table((i) => `${i},$`)}`,
      { rate: 1000 },
    ],
    'a unit that the stated rate gives away': [
      `# fs = 50\ntime,a,b\n${table((i) => `${20 * i},$`)}`,
      { rate: 50 },
    ],
    'a named time before each channel': [
      `Time - a (s),a,Time - b (s),b\n${table((i, a, b) => `${i},${a},${i},${b}`)}`,
      { rate: 1, channelNames: ['a', 'b'] },
    ],
    'a nameless time before each channel': [
      `t (s),a,,b\n${table((i, a, b) => `${i},${a},${i + 0.5},${b}`)}`,
      { rate: 1 },
    ],
    'a second time': [`Time (s),a,b,Host time\n${table((i) => `${i},$,${500 + i}`)}`, { rate: 1 }],
    'a time that is all zero, beside an index': [
      `Sample Rate,2k\nIndex,Time,a,b\n${table((i) => `${i},0,$`)}`,
      { rate: 2000, warnings: [expect.stringMatching(/do not rise/)] },
    ],
    'a time that starts again': [
      `time (s),a,b\n${table((i) => `${i % 6},$`)}`,
      { rate: 1, warnings: [expect.stringMatching(/Line 8 .* jumps/)] },
    ],
    'a time that falls': [
      `time (s),a,b\n${table((i) => `${-i / 4},$`)}`,
      { rate: 4, warnings: [expect.stringMatching(/fall/)] },
    ],
    'an index that wraps': [
      `PacketCounter,a,b\n${table((i) => `${(65533 + i) % 65536},$`)}`,
      { rate: undefined },
    ],
    'an index of records with several rows': [`Record,a,b\n${table((i) => `${i >> 2},$`)}`, {}],
    'an index that skips': [
      `Sample,a,b\n${table((i) => `${i < 5 ? i : i + 2},$`)}`,
      { warnings: [expect.stringMatching(/Line 7 .* jumps/)] },
    ],
    'an index after the time': [
      `time (s),seq,a,b\n${table((i) => `${i},${i + 7},$`)}`,
      { rate: 1 },
    ],
    'names that only start like a time': [`TempSensor,microstrain\n${table(() => '$')}`, {}],
    'a duration that is a channel': [`size,time\n${table(() => '$')}`, {}],
    'a comment between names and data': [
      `a,b\n# calibrated\n${table(() => '$')}`,
      { channelNames: ['a', 'b'] },
    ],
    'names in a header of JSON': [
      `# {"x": {"column": ["nSeq", "A1", "A2"], "sampling rate": 1000}}\n# EndOfHeader\n${tabbed((i) => `${i % 4},$,`)}`,
      { rate: 1000, channelNames: ['A1', 'A2'] },
    ],
    'three rows of headings': [
      `"TOA5","Site","CR300"\n"TIMESTAMP","RECORD","BattV","PTemp"\n"TS","RN","Volts","Deg C"\n"","","Min","Smp"\n${table((i) => `"2025-03-04 09:0${i}:00",${i + 40},$`)}`,
      { channelNames: ['BattV', 'PTemp'], units: ['V', 'Deg C'], rate: expect.closeTo(1 / 60, 9) },
    ],
    'milliseconds beside the timestamp': [
      `Model,GL7\nSampling interval,100ms\nData\nNumber,Date&Time,ms,CH1,CH2\nNO.,Time,ms,V,degC\n${table((i) => `${i + 1},2025/03/04 09:00:00,${100 * i},$`)}`,
      { channelNames: ['CH1', 'CH2'], units: ['V', 'degC'], rate: 10 },
    ],
    'settings with a value above each column': [
      `"Model","DL9"\n"BlockNumber",1\n"TraceName","CH1","CH2"\n"BlockSize",10,10\n"VUnit","V","A"\n"HResolution",2e-07,2e-07\n"HOffset",-1e-06,-1e-06\n"HUnit","s","s"\n${table(() => ',$')}`,
      { channelNames: ['CH1', 'CH2'], units: ['V', 'A'], rate: 5e6 },
    ],
    'settings with the name of each channel': [
      `Record Length,Analog:10\nSample Interval,CH1:1.0E-06 CH2:1.0E-06\nSource,CH1,CH2\nSecond,Value,Value\n${table((i) => `${micro(i)},$`)}`,
      { channelNames: ['CH1', 'CH2'], rate: 1e6 },
    ],
    'settings after the names': [
      `CH1V,CH2V,t0 =-3e-06, tInc = 1e-06,\n${table(() => '$,,')}`,
      { channelNames: ['CH1V', 'CH2V'], rate: 1e6 },
    ],
    'a trigger time above the names': [
      `SCOPE9,1234,Waveform\nSegments,1,SegmentSize,10\nSegment,TrigTime,TimeSinceSegment1\n#1,04-Mar-2025 09:00:00,0\nTime,C1,C2\n${table((i) => `${micro(i)},$`)}`,
      { channelNames: ['C1', 'C2'], rate: 1e6 },
    ],
    'an index in steps of two': [
      `Sample Index,a,b\n${table((i) => `${(250 + 2 * i) % 256}.0,$`)}`,
      {},
    ],
    'times since 1970 that come in bursts': [
      `%Sample Rate = 250 Hz\na,b,Timestamp\n${table((i) => `$,${1741996790 + 0.012 * ((i / 3) | 0) - (i % 3) / 1e5}`)}`,
      { rate: 250, warnings: [expect.stringMatching(/do not rise/)] },
    ],
    'a serial number in its first row': [
      `Cellar,Time,a,b,Serial Number\n${table((i) => `${i + 1},2025-03-04 09:00:0${i},$${i ? '' : ',01234'}`)}`,
      { rate: 1, warnings: [expect.stringMatching(/Column 5 .* first row only/)] },
    ],
    'single quotes': [
      `'Elapsed time','I','V5'\n'hh:mm:ss.mmm','mV','mV'\n${table((i) => `'0:00.00${i}',$`)}`,
      { channelNames: ['I', 'V5'], units: ['mV', 'mV'], rate: 1000 },
    ],
    'names and units as settings': [
      `Interval=\t0.001 s\nChannelTitle=\tECG\tPulse\nRange=\t2 V\t10 V\nUnitName=\tmV\tV\n${tabbed((i) => `${i / 1000},$`)}`,
      {
        channelNames: ['ECG', 'Pulse'],
        units: ['mV', 'V'],
        rate: 1000,
        warnings: [expect.stringMatching(/has no name/)],
      },
    ],
    'ticks that the stated rate gives away': [
      `// Update Rate: 100.0Hz\nPacketCounter,SampleTimeFine,a,b\n${table((i) => `${i},${100 * i},$`)}`,
      { rate: 100 },
    ],
    'the rate of the converter, a thousand times its own': [
      `Sample Rate,1 GSa/s\nVertical Units,V,A\nTIME,CH1,CH2\n${table((i) => `${micro(i)},$`)}`,
      { rate: 1e6, units: ['V', 'A'] },
    ],
    'a key before the names': [
      `;SampleRate, 50,Hz\n;Headers, time,Ax,Ay\n${table((i) => `${i / 50},$`)}`,
      { channelNames: ['Ax', 'Ay'], rate: 50 },
    ],
    'times since 1970 that doubles round': [
      `S_Timestamp_Unix,X,Y\nms,m/(s^2),kPa\n${table((i) => `${1741996790000.1 + i * 19.53125},$`)}`,
      { channelNames: ['X', 'Y'], units: ['m/(s^2)', 'kPa'], rate: 51.2 },
    ],
    'a dash for no unit': [
      `time (s),U,ratio\n,V,-\n${table((i) => `${i},$`)}`,
      { channelNames: ['U', 'ratio'], units: ['V', ''] },
    ],
    'NULs after a loss of power': [`a,b\n${table(() => '\0$')}${'\0'.repeat(3 << 20)}`, {}],
  }),
)('a table with %s', async ([, [text, wanted]]) => {
  expect(await readText(text)).toMatchObject({ values, error: undefined, warnings: [], ...wanted });
});

test.for([
  ['# Sample rate: 20 MHz', 2e7],
  ['; samplerate: 24 mhz', 2.4e7],
  ['% Sampling Frequency = 2.5KHZ', 2500],
  ['// Update: 3, Sample Rate: 100.0Hz', 100],
  ['/* sampled at 48 000 Hz */', 48_000],
  ['! fs=1M', 1e6],
  ["' SAMPLE_RATE 250", 250],
  ['-- rate: 1,000 Hz', 1000],
  ['* Abtastrate: 2,5 kHz', 2500],
  ['<SampleRate>', undefined],
  ['Sample Rate,1 GSa/s', 1e9],
  ['Sample Rate,2.5MS/s', 2.5e6],
  ['Sample Rate,5,ksps', 5000],
  ['Sample Rate (kHz),8', 8000],
  ['sample_rate_khz: 8', 8000],
  ['Sampling rate: 100 mHz', 0.1],
  ['Sampling rate: 2 sec', 0.5],
  ['Sample Interval,4MS', 250],
  ['Sample period [us]: 8', 125_000],
  ['Time Step = 10 NS', 1e8],
  ['Logging interval: 00:00:10', 0.1],
  ['Interval=\t0.001 s', 1000],
  ['Interval: 5 min', expect.closeTo(1 / 300, 9)],
  ['Rate: 5\nSample rate: 7', 7],
  ['Baud rate: 9600', undefined],
  ['Rate: 5 mm/min', undefined],
  ['Sync interval: 2', undefined],
])('the setting %j gives the rate %j', async ([setting, rate]) => {
  for (const [names, delimiter] of [
    ['a,b\n', ','],
    ['a\tb\n', '\t'],
    ['a b\n', ' '],
    ['', ','],
  ]) {
    const text = `${setting}\n${names}${table(() => '$').replaceAll(',', delimiter)}`;
    const channelNames = names ? { channelNames: ['a', 'b'] } : {};
    expect(await readText(text), text).toMatchObject({ values, rate, ...channelNames });
  }
});

test('a time without a unit is warned of, and an option settles it', async () => {
  const text = `timer,a,b\n${table((i) => `${20 * i},$`)}`;
  const warnings = [expect.stringMatching(/column 1 \('timer'\) .* no unit.* timeUnit/)];
  expect(await readText(text)).toMatchObject({ values, rate: 0.05, warnings });
  expect(await readText(text, { timeUnit: 'ms' })).toMatchObject({ rate: 50, warnings: [] });
  const nameless = text.slice(text.indexOf('\n') + 1);
  expect(await readText(nameless, { timeUnit: 'us' })).toMatchObject({
    values,
    rate: 5e4,
    warnings: [],
  });
});

test('the reader says how it understood a table', async () => {
  const text = `Run 7\nSample rate;1 MHz\nNo;Time (ms);a;state;b\n${table((i, a, b) => `${i};${i};${a};ok;${b}`)}`;
  expect((await readText(text)).interpretation).toEqual({
    kind: 'text table, separated by semicolons',
    rateFrom: "the times in column 2 ('Time (ms)'), in ms, although line 2 states 1000000 Hz",
    leftOut: [
      'lines 1 to 3: above the first row',
      "column 1 ('No'): an index",
      "column 2 ('Time (ms)'): the time",
      "column 4 ('state'): no column of numbers",
    ],
  });
});

test.for([
  '5,1,2',
  '7',
  ',2',
  'x\x01,2',
  '\xfe\xf83,2',
  '.5,2',
  '1.2.3,4',
  '=~=~= PuTTY log =~=~=\n7',
])('a log that starts with %j starts after it', async (start) => {
  const text = `${start}\n${table((_, a, b) => `${a.toFixed(1)},${b}`)}`;
  const warnings = [expect.stringMatching(/first line .* left out/)];
  expect(await readText([Buffer.from(text, 'latin1')])).toMatchObject({
    values,
    warnings,
    channelNames: undefined,
  });
});

test('a NUL within a number is a fault', async () => {
  const { error } = await readText('a,b\n1,2\n3\0\x004,5\n6,7\n');
  expect(error.message).toMatch(/line 3, .* is no number/);
});
