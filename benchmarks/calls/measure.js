import { difference, paired, printTable, ratio, shuffled, spread } from '../statistics.js';
import { CONTENDERS } from './contenders.js';
import { startRunner } from './processes.js';
import { WORKLOADS } from './workloads.js';

const ROUNDS = 3;
const TURNS_IN_A_ROUND = 20;

function check({ contender, workload }, { spansPerRequest, hasContent }) {
  if (contender === 'untraced') return;
  if (spansPerRequest < 1 || (contender === 'spanloom' && spansPerRequest !== 1)) {
    throw new Error(`${contender} emitted ${spansPerRequest} model spans for each request of "${workload}"`);
  }
  if (hasContent !== Boolean(WORKLOADS[workload].content)) {
    throw new Error(`${contender} recorded ${hasContent ? 'content' : 'no content'} in "${workload}"`);
  }
}

/** The runners take short turns in shuffled order, so that all of them meet the machine at the same speeds. */
async function round(runners, turns, calls) {
  for (let turn = 0; turn < turns; turn++) for (const { ask } of shuffled(runners)) await ask(calls);
  const times = [];
  const names = {};
  for (const { job, ask } of runners) {
    const result = await ask('end');
    check(job, result);
    times.push(result.microseconds);
    names[job.contender] = result.attributeNames;
  }
  if (names.sameSpan && names.sameSpan !== names.spanloom)
    throw new Error(`The span written by hand has ${names.sameSpan}, but Spanloom's has ${names.spanloom}`);
  return times;
}

/** CPU microseconds per call, for each job and round. Each generation is a new set of processes, compiled anew. */
async function measure(jobs, { size, older, freshHeap, generations }) {
  const { workload } = jobs[0];
  const fewer = ['small', 'anthropic'].includes(workload) ? 1 : size;
  const calls = Math.ceil(WORKLOADS[workload].turn / fewer);
  const rounds = [];
  for (let generation = 0; generation < generations; generation++) {
    const runners = jobs.map((job) => startRunner({ ...job, size, older }, freshHeap));
    try {
      await round(runners, WORKLOADS[workload].warmUp / fewer / calls, calls);
      for (let index = 0; index < ROUNDS; index++) rounds.push(await round(runners, TURNS_IN_A_ROUND, calls));
    } finally {
      for (const { stop } of runners) stop();
    }
  }
  return jobs.map((_, index) => rounds.map((times) => times[index]));
}

export async function measureCalls(workload, settings) {
  const { size, older, freshHeap, only } = settings;
  const { title, content, peers, olderPeers } = WORKLOADS[workload];
  const others = older ? olderPeers : peers;
  if (!others) return;
  const contenders = [
    'untraced',
    'floor',
    ...(content && size === 1 ? ['sameSpan'] : []),
    'spanloom',
    ...(workload === 'small' && size === 1 && !older ? ['metered'] : []),
    ...(only ? [] : others),
  ];
  const times = await measure(
    contenders.map((contender) => ({ contender, workload })),
    settings,
  );
  const [untraced, floor] = times;
  const notes = [
    size > 1 && `at ${size} times the size`,
    older && 'on openai 6',
    freshHeap && 'on a fresh heap',
  ];
  printTable(
    [title, ...notes.filter(Boolean)].join(', '),
    ['Contender', 'CPU µs a call', 'Added µs', '× the floor'],
    contenders.map((contender, index) => [
      CONTENDERS[contender].name,
      spread(times[index], 0),
      spread(paired(times[index], untraced, difference), 0),
      spread(paired(times[index], floor, ratio), 2),
    ]),
  );
}

/** What Spanloom adds to two workloads, taken in the same rounds. */
export async function compareWorkloads(workloads, settings) {
  const jobs = workloads.flatMap((workload) =>
    ['untraced', 'spanloom'].map((contender) => ({ contender, workload })),
  );
  const times = await measure(jobs, settings);
  const added = workloads.map((_, index) => paired(times[2 * index + 1], times[2 * index], difference));
  printTable(
    'Two workloads in the same rounds',
    ['Workload', 'Spanloom adds, µs'],
    [
      ...workloads.map((workload, index) => [WORKLOADS[workload].title, spread(added[index], 0)]),
      ['The second, less the first', spread(paired(added[1], added[0], difference), 0)],
    ],
  );
}
