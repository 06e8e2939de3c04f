// Installs the peers under benchmarks/ on first use and when their lockfile changes, and runs the benchmark.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';

const options = { cwd: 'benchmarks', stdio: 'inherit' };
const changedAt = (file) => statSync(`benchmarks/${file}`, { throwIfNoEntry: false })?.mtimeMs ?? 0;
const installed =
  changedAt('node_modules/.package-lock.json') >= changedAt('package-lock.json') ||
  spawnSync('npm ci', { ...options, shell: true }).status === 0;
process.exitCode = installed
  ? (spawnSync(process.execPath, ['run.js', ...process.argv.slice(2)], options).status ?? 1)
  : 1;
