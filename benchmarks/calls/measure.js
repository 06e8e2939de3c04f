import { difference, paired, printTable, ratio, shuffled, spread } from '../statistics.js';
import { CONTENDERS } from './contenders.js';
import { startRunner } from './processes.js';
import { WORKLOADS } from './workloads.js';

const ROUNDS = 4;
const TURNS_IN_A_ROUND = 20;

function check(contender, workload, { spansPerRequest, hasContent }) {
  if (contender === 'untraced') return;
  if (spansPerRequest < 1 || (contender === 'spanloom' && spansPerRequest !== 1)) {
    throw new Error(`${contender} emitted ${spansPerRequest} model spans for each request of "${workload}"`);
  }
  if (hasContent !== Boolean(WORKLOADS[workload].content)) {
    throw new Error(`${contender} recorded ${hasContent ? 'content' : 'no content'} in "${workload}"`);
  }
}

/** The contenders take short turns in shuffled order, so that all of them meet the same moods of the machine. */
async function round(runners, workload, turns, calls) {
  for (let turn = 0; turn < turns; turn++) for (const { ask } of shuffled(runners)) await ask(calls);
  const times = [];
  for (const { contender, ask } of runners) {
    const result = await ask('end');
    check(contender, workload, result);
    times.push([contender, result.microseconds]);
  }
  return times;
}

/** CPU microseconds per call, for each contender and round. Each generation is a new set of processes, compiled anew. */
async function measure({ workload, size, older, freshHeap, contenders, generations }) {
  const { turn, warmUp } = WORKLOADS[workload];
  const fewer = ['small', 'anthropic'].includes(workload) ? 1 : size;
  const calls = Math.ceil(turn / fewer);
  const times = Object.fromEntries(contenders.map((contender) => [contender, []]));
  for (let generation = 0; generation < generations; generation++) {
    const runners = contenders.map((contender) =>
      startRunner({ workload, contender, size, older }, freshHeap),
    );
    try {
      await round(runners, workload, warmUp / fewer / calls, calls);
      for (let index = 0; index < ROUNDS; index++) {
        for (const [contender, time] of await round(runners, workload, TURNS_IN_A_ROUND, calls))
          times[contender].push(time);
      }
    } finally {
      for (const { stop } of runners) stop();
    }
  }
  return times;
}

export async function measureCalls(workload, { size, older, freshHeap, generations, only }) {
  const { title, peers, olderPeers } = WORKLOADS[workload];
  const others = older ? olderPeers : peers;
  if (!others) return;
  const contenders = ['untraced', 'floor', 'spanloom', ...(only ? [] : others)];
  const times = await measure({ workload, size, older, freshHeap, contenders, generations });
  printTable(
    `${title}${size > 1 ? `, at ${size} times the size` : ''}${older ? ', on openai 6' : ''}${freshHeap ? ', on a fresh heap' : ''}`,
    ['Contender', 'CPU µs a call', 'Added µs', '× the floor'],
    contenders.map((contender) => [
      CONTENDERS[contender].name,
      spread(times[contender], 0),
      spread(paired(times[contender], times.untraced, difference), 0),
      spread(paired(times[contender], times.floor, ratio), 2),
    ]),
  );
}
