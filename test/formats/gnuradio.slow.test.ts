// SigMF and IQ files against GNU Radio, which takes seconds to load.
import { execFileSync, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { spectrum } from '../../lib/index.js';
import { opened, take } from '../acquire/reading.js';
import { tempFolder } from '../support/temp.js';

const PYTHON = '/usr/bin/python3';
const installed = spawnSync(PYTHON, ['-c', 'from gnuradio import gr']).status === 0;
const hasGnuRadio = installed || Boolean(process.env.CI);
if (!hasGnuRadio) console.warn('Skipping the comparison with GNU Radio: it is not installed');

/** Runs a script in `folder`, where GNU Radio also keeps its settings. */
function gnuRadio(script, folder) {
  const prelude = `
import json
from gnuradio import analog, blocks, gr
def run(*chain):
    graph = gr.top_block()
    graph.connect(*chain)
    graph.run()
`;
  const env = { ...process.env, HOME: folder, XDG_CONFIG_HOME: folder };
  return execFileSync(PYTHON, ['-c', prelude + script], { cwd: folder, env }).toString();
}

describe.runIf(hasGnuRadio)('GNU Radio', () => {
  test('writes files that open here, with a tone on its own side of the centre', async () => {
    const folder = tempFolder();
    gnuRadio(
      `
def tone():
    return analog.sig_source_c(2e6, analog.GR_COS_WAVE, -300e3, 0.5), blocks.head(8, 2000)
def sink(size, name, is_complex):
    return blocks.sigmf_sink_minimal(size, name, 2e6, 433.92e6, 'µ', 'a test', '', is_complex)
run(*tone(), sink(8, 'cf32', True))
run(*tone(), blocks.complex_to_interleaved_short(False, 1000), sink(2, 'ci16', True))
run(*tone(), blocks.file_sink(8, 'tone_433.92M_2000k.cfile'))
run(blocks.vector_source_f([1.5, -2]), sink(4, 'rf32', False))
run(blocks.vector_source_s([3, -4]), sink(2, 'ri16', False))`,
      folder,
    );
    for (const [name, amplitude] of [
      ['cf32.sigmf-meta', 0.5],
      ['ci16.sigmf-data', 500],
      ['tone_433.92M_2000k.cfile', 0.5],
    ]) {
      const daq = await opened(join(folder, name));
      const samples = Float64Array.from((await take(daq.ring.reader())).samples);
      const { rate, complex, centerFrequency, warnings } = daq;
      const { amplitudes, frequencies } = spectrum(samples, { rate, complex, centerFrequency });
      const peak = amplitudes.indexOf(Math.max(...amplitudes));
      expect([samples.length, frequencies[peak], warnings], name).toEqual([4000, 433.62e6, []]);
      expect(amplitudes[peak] / amplitude).toBeCloseTo(1, 2);
    }
    for (const [name, samples] of [
      ['rf32', [1.5, -2]],
      ['ri16', [3, -4]],
    ]) {
      const daq = await opened(join(folder, `${name}.sigmf-meta`));
      expect([await take(daq.ring.reader()), daq.complex]).toEqual([{ samples }, false]);
    }
  });

  test('reads our pairs', async () => {
    const folder = tempFolder();
    const daq = await opened([Float32Array.of(1.5, -2, 0.25, 4)], { format: 'cf32', rate: 1e6 });
    await daq.record(join(folder, 'a.sigmf-data'));
    // Its own SigMF source is this block under another name.
    const printed = gnuRadio(
      `
assert json.load(open('a.sigmf-meta'))['global']['core:datatype'] == 'cf32_le'
sink = blocks.vector_sink_c()
run(blocks.file_source(gr.sizeof_gr_complex, 'a.sigmf-data'), sink)
print(list(sink.data()))`,
      folder,
    );
    expect(printed).toContain('[(1.5-2j), (0.25+4j)]');
  });
});
