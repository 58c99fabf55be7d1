import { vi } from 'vitest';

// Under an emulator Node knows only its own binary, which this machine cannot start by itself.
if (process.env.RINGDAQ_TEST_NODE) process.execPath = process.env.RINGDAQ_TEST_NODE;

// One seed for all random input, so that a failure can be repeated. Take such input from fast-check.
// This is the real module. The factory only spares the files that do not use it from loading it.
vi.mock('fast-check', async (load) => {
  const fastCheck = await load();
  fastCheck.configureGlobal({ seed: 1 });
  return fastCheck;
});
