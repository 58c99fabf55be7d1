// Kinds of file that ringdaq does not read. Each is named, with advice on how to convert it.
import { existsSync } from 'node:fs';
import { extname } from 'node:path';

export interface ForeignFormat {
  /** Completes "It is ...". */
  kind: string;
  advice: string;
  /** What its first bytes match, read as Latin-1. */
  magic?: RegExp;
  /** With `magic`, both must match. */
  extensions?: readonly string[];
}

const toNpy = (tool: string) => `Load it with ${tool} in Python, and save it with numpy.save`;
const scopeExport = (other: string) => `Have the oscilloscope save CSV, or ${other}`;
const TO_WAV = 'Convert it to WAV: ffmpeg -i FILE -c:a pcm_f32le out.wav';
const WFDB = {
  kind: 'part of a WFDB record',
  advice: 'Convert the record with the WFDB tools: rdsamp -r RECORD -c -p -v > out.csv',
};

const compressed = (name: string, magic: RegExp): ForeignFormat => ({
  kind: `compressed with ${name}`,
  advice: `Unpack it first, or pipe it in: ${name} -dc FILE | ringdaq stats -`,
  magic,
});

const startsWith = (...bytes: number[]) =>
  new RegExp(`^${bytes.map((byte) => `\\x${byte.toString(16).padStart(2, '0')}`).join('')}`);

const ZIP = startsWith(0x50, 0x4b, 3, 4);

/** The first that matches counts. */
const FOREIGN_FORMATS: readonly ForeignFormat[] = [
  { kind: 'a TDMS file of National Instruments', advice: toNpy('npTDMS'), magic: /^TDS[mh].\0/s },
  { kind: 'a MATLAB file (MAT 7.3)', advice: toNpy('h5py'), magic: /^MATLAB 7\.3 MAT-file/ },
  { kind: 'a MATLAB file (MAT)', advice: toNpy('scipy.io.loadmat'), magic: /^MATLAB \S+ MAT-file/ },
  {
    kind: 'a MATLAB file (MAT 4)',
    advice: toNpy('scipy.io.loadmat'),
    magic: /^.{0,3}\0/s,
    extensions: ['.mat'],
  },
  { kind: 'an HDF5 file', advice: toNpy('h5py'), magic: /^(.{512}|.{1024}|.{2048})?\x89HDF\r\n/s },
  { kind: 'a netCDF file', advice: toNpy('netCDF4'), magic: /^CDF.\0/s },
  { kind: 'an EDF file', advice: toNpy('pyEDFlib'), magic: /^0 {7}.{160}(\d\d\D\d\d\D\d\d){2}/s },
  {
    kind: 'a BDF file, which is EDF with 24 bits',
    advice: toNpy('pyEDFlib'),
    magic: /^\xffBIOSEMI/,
  },
  { kind: 'an ASAM MDF file', advice: toNpy('asammdf'), magic: /^(MDF {5}|UnFinMF )\d\.\d/ },
  { kind: 'an XDF file of Lab Streaming Layer', advice: toNpy('pyxdf'), magic: /^XDF:/ },
  { kind: 'an Axon file (ABF)', advice: toNpy('pyABF'), magic: /^ABF[ 2].{0,8}\0/s },
  { kind: 'a Parquet table', advice: 'Save it as CSV with pandas', magic: /^PAR1\W.{0,32}\0/s },
  { ...WFDB, extensions: ['.hea'] },

  { kind: 'FLAC audio', advice: 'Convert it to WAV: flac -d FILE', magic: /^fLaC/ },
  { kind: 'Ogg audio', advice: TO_WAV, magic: /^OggS\0/ },
  { kind: 'MP3 audio', advice: TO_WAV, magic: /^ID3.\0/s },
  { kind: 'MP3 audio', advice: TO_WAV, magic: /^\xff[\xe0-\xfd]/, extensions: ['.mp3'] },
  { kind: 'an MP4 file', advice: TO_WAV, magic: /^\0\0..ftyp/s },
  { kind: 'AIFF audio', advice: TO_WAV, magic: /^FORM....AIF[FC]/s },
  { kind: 'Core Audio (CAF)', advice: TO_WAV, magic: /^caff\0/ },
  { kind: 'Sun audio (AU)', advice: TO_WAV, magic: /^\.snd\0/ },
  { kind: 'Wave64 audio', advice: TO_WAV, magic: /^riff\.\x91\xcf/ },

  {
    kind: 'a waveform of a Tektronix oscilloscope (WFM)',
    advice: scopeExport('convert it with tm_data_types in Python'),
    magic: /^..:WFM#00\d/s,
  },
  {
    kind: 'a waveform of a Tektronix oscilloscope (ISF)',
    advice: scopeExport("convert it with Tektronix's CNVRTWFM"),
    magic: /^:WFM(P|PRE|O|OUTPRE):/i,
  },
  {
    kind: 'a waveform of a LeCroy oscilloscope (TRC)',
    advice: scopeExport('convert it with lecroyparser in Python'),
    magic: /^.{0,50}WAVEDESC\0/s,
  },
  {
    kind: 'a waveform of a Keysight or Agilent oscilloscope (BIN)',
    advice: scopeExport('convert it with wavebin in Python'),
    magic: /^AG\d\d.{4,10}\0\0/s,
  },
  {
    kind: 'a waveform of a Rigol oscilloscope (BIN)',
    advice: scopeExport('convert it with wavebin in Python'),
    magic: /^RG\d\d.{4,10}\0\0/s,
  },
  {
    kind: 'a waveform of a Rigol oscilloscope (WFM)',
    advice: scopeExport('convert it with wfmconvert of RigolWFM'),
    magic: /^([\xa1\xa5]\xa5|.\xff\xff\xff)/s,
    extensions: ['.wfm'],
  },
  {
    kind: 'a waveform of an OWON oscilloscope',
    advice: scopeExport("export CSV with OWON's program"),
    magic: /^SPB[A-Z\d]{3}.{0,4}\0/s,
  },
  {
    kind: 'a waveform of a PicoScope',
    advice: 'Have the PicoScope program save it as CSV',
    extensions: ['.psdata'],
  },
  {
    kind: "a waveform in an oscilloscope's own format",
    advice: scopeExport("export CSV with its maker's program"),
    magic: /\0.*\0\0/s,
    extensions: ['.wfm', '.trc', '.isf', '.wdf', '.wvf', '.lwf'],
  },

  {
    kind: 'a sigrok session',
    advice: 'Convert it: sigrok-cli -i FILE -O csv > out.csv',
    magic: ZIP,
    extensions: ['.sr'],
  },
  {
    kind: 'a capture of Saleae Logic',
    advice: 'Export it as CSV in Logic',
    extensions: ['.sal', '.logicdata'],
  },
  { kind: 'an export of Saleae Logic', advice: 'Export it as CSV instead', magic: /^<SALEAE>/ },
  { kind: 'a capture of DSView', advice: 'Export it as CSV', magic: ZIP, extensions: ['.dsl'] },
  {
    kind: 'a value change dump (VCD)',
    advice: 'Convert it: sigrok-cli -I vcd -i FILE -O csv > out.csv',
    magic: /^\s*\$(date|version|timescale)\s/,
  },
  {
    kind: 'a spreadsheet',
    advice: 'Save it as CSV',
    magic: /^(PK|\xd0\xcf)/,
    extensions: ['.xlsx', '.xlsm', '.xls', '.ods'],
  },
  {
    kind: 'an archive of NumPy arrays (NPZ)',
    advice: 'Unzip it, and open one of its .npy files',
    magic: ZIP,
    extensions: ['.npz'],
  },
  { kind: 'a ZIP archive', advice: 'Unzip it first', magic: ZIP },
  compressed('xz', /^\xfd7zXZ\0/),
  compressed('bzip2', /^BZh\d1AY&SY/),
  compressed('zstd', /^\(\xb5\/\xfd/),

  {
    kind: 'a SigMF collection',
    advice: 'Open one of the recordings that it lists',
    extensions: ['.sigmf-collection'],
  },
  {
    kind: 'SigMF metadata, without its samples',
    advice: 'Name its .sigmf-meta or .sigmf-data file',
    magic: /^\s*\{\s*"(global|captures|annotations)"\s*:/,
  },
  {
    kind: 'the sidecar of a recording',
    advice: 'Open the file of the same name without .json',
    magic: /^\s*\{\s*"ringdaq"\s*:/,
  },
];

/** @param start The first few thousand bytes of the file at `path`, or all of them. */
export function findForeignFormat(path: string, start: Buffer): ForeignFormat | undefined {
  const extension = extname(path).toLowerCase();
  const text = start.toString('latin1');
  const found = FOREIGN_FORMATS.find(
    ({ magic, extensions }) =>
      (extensions?.includes(extension) ?? true) && (magic?.test(text) ?? true),
  );
  if (found) return found;
  // A record's samples have no header. That is a file of its own.
  return extension === '.dat' && existsSync(`${path.slice(0, -4)}.hea`) ? WFDB : undefined;
}
