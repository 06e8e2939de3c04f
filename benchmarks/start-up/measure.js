import { execFileSync } from 'node:child_process';
import { mkdtempSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { CONTENDERS } from '../calls/contenders.js';
import { difference, paired, printTable, ratio, shuffled, spread } from '../statistics.js';

const ROUNDS = 12;

const PRELOADS = {
  untraced: undefined,
  spanloom: '../../lib/register.cjs',
  sentry: './sentry.js',
  openinference: './openinference.js',
};

function start(contender) {
  const folder = mkdtempSync(join(tmpdir(), 'spanloom-'));
  const preload = PRELOADS[contender] ? ['--import', PRELOADS[contender]] : [];
  const options = { cwd: import.meta.dirname, env: { ...process.env, SPANLOOM_DIR: folder }, stdio: 'pipe' };
  const result = JSON.parse(execFileSync(process.execPath, [...preload, 'app.js'], options));
  const written = readdirSync(folder).some((name) =>
    readFileSync(join(folder, name), 'utf8').includes('gen_ai.usage.cost'),
  );
  rmSync(folder, { recursive: true });
  if (contender !== 'untraced' && !written && !result.spans)
    throw new Error(`${contender} emitted no span at start-up`);
  return result;
}

export function measureStartUp({ generations, only }) {
  const contenders = Object.keys(PRELOADS).slice(0, only ? 2 : undefined);
  const runs = Object.fromEntries(contenders.map((contender) => [contender, []]));
  for (const contender of contenders) start(contender);
  for (let round = 0; round < generations * ROUNDS; round++) {
    for (const contender of shuffled(contenders)) runs[contender].push(start(contender));
  }
  const of = (contender, field) => runs[contender].map((run) => run[field]);
  const against = (contender, field, compare) => paired(of(contender, field), of('untraced', field), compare);
  printTable(
    'Start of an ESM app that imports openai',
    ['Contender', 'Start, ms', '× untraced', 'End of the first call, ms', '× untraced', 'Added memory, MB'],
    contenders.map((contender) => [
      CONTENDERS[contender].name,
      spread(of(contender, 'started'), 0),
      spread(against(contender, 'started', ratio), 2),
      spread(of(contender, 'called'), 0),
      spread(against(contender, 'called', ratio), 2),
      spread(against(contender, 'megabytes', difference), 0),
    ]),
  );
}
