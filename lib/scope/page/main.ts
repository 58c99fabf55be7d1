import { Connection, fetchSetup } from './connection.js';
import { Header } from './header.js';
import { Instrument } from './instrument.js';
import { RunPanel } from './run.js';

const setup = await fetchSetup();
const connection = new Connection(setup.id);
const header = new Header(setup);
const run = setup.sequence && new RunPanel(setup.sequence);
const instrument = setup.stream && new Instrument(setup.stream, () => connection.askAgain());
let busy = true;

await connection.run({
  ask: () => ({
    view: instrument?.view ?? null,
    have: instrument?.have ?? null,
    lines: run?.lines ?? 0,
    rows: run?.rows ?? 0,
    busy,
  }),

  receive(update) {
    header.receive(update);
    if (update.stream) instrument?.receive(update.stream, update.picture);
    if (update.run) run?.receive(update.run);
    busy =
      (update.stream !== null && !!instrument?.busy) ||
      update.picture !== null ||
      update.run?.status === 'running';
  },

  onFailure(refusal) {
    header.onFailure(refusal);
    instrument?.disconnect();
  },
});
