// Every layer once: a source, the ring, kernels, the pool and its workers, the store, and Lua on
// both engines in the Executor.
module.exports = async (ringdaq) => {
  const { acquire, Executor, jobs, Sequence, SequenceManager, ThreadPool } = ringdaq;
  const source = 'sim:pulses?rate=100000&frequency=100&seconds=0.5';
  const script = 'n = 0 while daq.capture{ level = 0.5, hysteresis = 0.2 } do n = n + 1 end';
  const results = [];

  for (const engine of ['fengari', 'lua54']) {
    const daq = await acquire(source);
    const executor = new Executor();
    const sequence = new Sequence({
      engine,
      steps: [{ type: 'action', script, variables: ['n'] }],
    });
    const { status, variables } = await executor.run(sequence, { setupModule: daq.luaModule() });
    results.push(status, variables.n);
    await executor.close();
    daq.close();
  }

  const pool = new ThreadPool({ threads: 1 });
  const samples = Float32Array.of(1, 2, 3, 6);
  results.push((await pool.addTask(jobs.stats(samples)).result).mean);
  try {
    results.push(await pool.addTask(jobs.module('task.mjs', 'default', samples)).result);
  } catch (error) {
    results.push(error.code); // and go on, to show what else a runtime can do
  }
  await pool.close();

  const folder = require('node:fs').mkdtempSync('store-');
  const store = await SequenceManager.open(folder);
  await store.create({ label: 'First' });
  results.push((await store.list()).length);
  console.log(results.join(' '));
};
