// npm run soak -- [SECONDS] [signal|reboots]
// Each part runs in a process of its own, for ten minutes by default.
import { execFileSync } from 'node:child_process';
import { fileURLToPath } from 'node:url';

const [seconds = '600', ...chosen] = process.argv.slice(2);
for (const part of chosen.length > 0 ? chosen : ['signal', 'reboots']) {
  const script = fileURLToPath(new URL(`soak/${part}.js`, import.meta.url));
  execFileSync(process.execPath, ['--expose-gc', script, seconds], { stdio: 'inherit' });
}
