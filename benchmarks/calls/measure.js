import { difference, paired, printTable, ratio, shuffled, spread } from '../statistics.js';
import { CONTENDERS } from './contenders.js';
import { startRunner } from './processes.js';
import { AGAINST_THE_FLOOR, WORKLOADS } from './workloads.js';

const ROUNDS = 3;
const TURNS_IN_A_ROUND = 20;
/** A fresh heap has a major collection about every 800 streams. Fewer would catch it in some contenders only. */
const TURNS_ON_A_FRESH_HEAP = 60;

function check({ contender, workload }, { spansPerRequest, hasContent }) {
  if (contender === 'untraced') return;
  if (WORKLOADS[workload].isNoModelCall) {
    if (contender === 'spanloom' && spansPerRequest > 0.01) throw new Error(`"${workload}" gave spans`);
    return;
  }
  if (spansPerRequest < 1 || (contender === 'spanloom' && spansPerRequest !== 1)) {
    throw new Error(`${contender} emitted ${spansPerRequest} model spans for each request of "${workload}"`);
  }
  if (hasContent !== Boolean(WORKLOADS[workload].content)) {
    throw new Error(`${contender} recorded ${hasContent ? 'content' : 'no content'} in "${workload}"`);
  }
}

/** A larger workload makes fewer calls, unless only its text grows. */
const shareOfCalls = ({ workload, size }) => (['small', 'anthropic'].includes(workload) ? 1 : 1 / size);
const callsInATurn = (job) => Math.ceil(WORKLOADS[job.workload].turn * shareOfCalls(job));

/** The runners take short turns in shuffled order, so that all of them meet the machine at the same speeds. */
async function round(runners, turns) {
  for (let turn = 0; turn < turns; turn++)
    for (const { job, ask } of shuffled(runners)) await ask(callsInATurn(job));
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
async function measure(jobs, { older, freshHeap, generations }) {
  const warmUpTurns = Math.max(
    ...jobs.map((job) => (WORKLOADS[job.workload].warmUp * shareOfCalls(job)) / callsInATurn(job)),
  );
  const turns = Math.max(
    freshHeap ? TURNS_ON_A_FRESH_HEAP : TURNS_IN_A_ROUND,
    ...jobs.map((job) => WORKLOADS[job.workload].turns ?? 0),
  );
  const rounds = [];
  for (let generation = 0; generation < generations; generation++) {
    const runners = jobs.map((job) => startRunner({ ...job, older }, freshHeap));
    try {
      await round(runners, warmUpTurns);
      for (let index = 0; index < ROUNDS; index++) rounds.push(await round(runners, turns));
    } finally {
      for (const { stop } of runners) stop();
    }
  }
  return jobs.map((_, index) => rounds.map((times) => times[index]));
}

export async function measureCalls(workload, settings) {
  const { size, older, freshHeap, only } = settings;
  const { title, peers, olderPeers } = WORKLOADS[workload];
  const others = older ? olderPeers : peers;
  if (!others) return;
  const contenders = [
    'untraced',
    'floor',
    ...(AGAINST_THE_FLOOR.includes(workload) && size === 1 ? ['sameSpan'] : []),
    'spanloom',
    ...(workload === 'small' && size === 1 && !older ? ['metered'] : []),
    ...(only ? [] : others),
  ];
  const times = await measure(
    contenders.map((contender) => ({ contender, workload, size })),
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
    ['Contender', 'CPU µs a call', 'Added µs', '× untraced', '× the floor'],
    contenders.map((contender, index) => [
      CONTENDERS[contender].name,
      spread(times[index], 0),
      spread(paired(times[index], untraced, difference), 0),
      spread(paired(times[index], untraced, ratio), 2),
      spread(paired(times[index], floor, ratio), 2),
    ]),
  );
}

/** What Spanloom adds to two workloads, each with its size, taken in the same rounds. */
export async function compareWorkloads(pair, settings) {
  const jobs = pair.flatMap(([workload, size]) =>
    ['untraced', 'spanloom'].map((contender) => ({ contender, workload, size })),
  );
  const times = await measure(jobs, settings);
  const untraced = [times[0], times[2]];
  const added = [paired(times[1], times[0], difference), paired(times[3], times[2], difference)];
  const against = (compare, digits) =>
    [untraced, added].map(([first, second]) => spread(paired(second, first, compare), digits));
  printTable(
    'Two workloads in the same rounds',
    ['Workload', 'Untraced, µs', 'Spanloom adds, µs'],
    [
      ...pair.map(([workload, size], index) => [
        WORKLOADS[workload].title + (size > 1 ? `, at ${size} times the size` : ''),
        spread(untraced[index], 0),
        spread(added[index], 0),
      ]),
      ['The second, less the first', ...against(difference, 0)],
      ['The second, over the first', ...against(ratio, 1)],
    ],
  );
}
