#!/usr/bin/env node
import { Thread } from '../executor/thread.js';

const args = process.argv.slice(2);

// A thread takes as long to start as all the rest takes to load, so both happen at once. The
// sequence is not read yet, so its engine is a guess: that of files which name none.
if (args[0] === 'run' || args[0] === 'demo') Thread.startEarly('lua54');

void import('./program.js').then(({ runMain }) => runMain(args));
