// Finds the beats in its share of the blocks. The levels suit record 100 of the MIT-BIH Arrhythmia
// Database, as in examples/heartbeat.
import { promisify } from 'node:util';
import { findEdges, sharedBlocks } from 'ringdaq';

const report = promisify(process.send.bind(process));

// The overlap spans several beats. So at a block's first own frame, the detector is in the same
// state as if it had seen the whole recording.
for await (const block of sharedBlocks(process.argv[2], { group: 'beats', overlap: 2048 })) {
  const rule = { channels: block.channels, level: 1070, hysteresis: 40, holdoff: 72 };
  const own = [...findEdges(block.samples, rule)].filter((frame) => frame >= block.overlap);
  // Asking for the next block says that this one is done, so its result must be out by then.
  await report(own.map((frame) => block.position + frame));
}
