import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { agent, line, llm, tool, traceFolder, traceId, usage } from '../../store/test/trace-folder.ts';
import { spanloom } from './command.ts';
import { cli } from './in-process.ts';

const sample = () =>
  traceFolder(
    agent('support', { id: 1, at: 1000, ms: 2000 }, { 'user.id': 'ada' }),
    llm(
      'gpt-4o',
      { id: 2, parent: 1, at: 1000, ms: 800 },
      { ...usage(1210, 50, 0.00183, 1000, 200), 'gen_ai.provider.name': 'openai' },
    ),
    tool('天気', { id: 3, parent: 1, at: 1800, ms: 900 }, { 'spanloom.inferred': true }),
    llm('new', { id: 4, parent: 3, at: 1800, ms: 500 }, usage(10, 5)),
    tool('refund', { id: 5, parent: 1, at: 1800, ms: 40, error: 'No answer' }, { 'error.type': 'timeout' }),
    agent('older', { id: 1, trace: 2 }),
  );

test('show prints the newest trace as a tree with tokens, cost, errors and the critical path', async () => {
  expect((await cli(sample().dir, 'show')).stdout).toMatchInlineSnapshot(`
    "trace 0001aaaaaaaaaaaaaaaaaaaaaaaaaaaa  completed  2s  5 spans  2026-03-01 00:00:01 UTC
    user ada

    SPAN                        DURATION  INPUT  CACHE READ  CACHE WRITE  OUTPUT       COST
    invoke_agent support            2s *  1,220       1,000          200      55  ≥$0.00183
    ├─ generate_content gpt-4o   800ms *  1,210       1,000          200      50   $0.00183
    ├─ execute_tool 天気        ≤900ms *     10                                5   unpriced  inferred
    │  └─ generate_content new   500ms *     10                                5   unpriced
    └─ execute_tool refund        40ms                                                       failed: timeout: No answer

    * on the critical path   ≤ inferred, so at most   ≥ without 1 unpriced call
    Input includes cache reads and writes. A parent sums up its children.

    ✗ execute_tool refund  span 0000000000000005
      timeout: No answer
        at run (app.js:1:2)
    "
  `);
});

test('show takes the start of an id, and fails on one that is not there', async () => {
  const { dir } = sample();
  expect(JSON.parse((await cli(dir, 'show', '0002', '--json')).stdout)).toMatchObject({
    traceId: traceId(2),
    spans: [{ depth: 0 }],
  });
  expect(await cli(dir, 'show', 'ff')).toEqual({
    code: 1,
    stdout: '',
    stderr: 'spanloom: no trace has an id that starts with "ff"\n',
  });
});

test('lists are filtered and paged from 1, as a table or an array', async () => {
  const { dir } = sample();
  const names = async (...args: string[]) =>
    JSON.parse((await cli(dir, ...args, '--json')).stdout).map((row: any) => row.name);
  expect(await names('traces', '--limit', '1', '--page', '2')).toEqual(['invoke_agent older']);
  expect(await names('spans', '--user', 'ada', '--kind', 'tool', '--slower-than', '100ms')).toEqual([
    'execute_tool 天気',
  ]);
  expect(await names('spans', '--attr', 'error.type=timeout', '--attr', 'gen_ai.tool.name=refund')).toEqual([
    'execute_tool refund',
  ]);
  expect(await names('traces', '--user', 'nobody')).toEqual([]);
  expect((await cli(dir, 'traces', '--limit', '1')).stdout).toMatchInlineSnapshot(`
    "TRACE         STARTED (UTC)        NAME                  STATUS     DURATION  SPANS  INPUT  CACHE READ  CACHE WRITE  OUTPUT       COST  USER
    0001aaaaaaaa  2026-03-01 00:00:01  invoke_agent support  completed        2s      5  1,220       1,000          200      55  ≥$0.00183  ada
    More: --page 2
    "
  `);
});

test('stats and cost print tables, and cost prints CSV', async () => {
  const { dir } = sample();
  expect((await cli(dir, 'stats', '--by', 'tool')).stdout).toMatchInlineSnapshot(`
    "TOOL    COUNT  ERROR RATE     MIN    MEAN     P50     P95     P99     MAX
    refund      1        100%    40ms    40ms    40ms    40ms    40ms    40ms
    天気        1          0%  ≤900ms  ≤900ms  ≤900ms  ≤900ms  ≤900ms  ≤900ms

    ≤ at most: some spans were inferred
    "
  `);
  expect((await cli(dir, 'cost')).stdout).toMatchInlineSnapshot(`
    "MODEL   CALLS  INPUT  CACHE READ  CACHE WRITE  OUTPUT  CACHE HITS  CACHE SAVED       COST  UNPRICED
    gpt-4o      1  1,210       1,000          200      50       82.6%            –   $0.00183
    new         1     10           –            –       5           –            –   unpriced    1 call
    Total       2  1,220       1,000          200      55         82%            –  ≥$0.00183    1 call

    Not in the cost: 1 unpriced call (15 tokens).
    "
  `);
  expect((await cli(dir, 'cost', '--by', 'user', '--csv')).stdout).toMatchInlineSnapshot(`
    "user,calls,inputTokens,cacheReadTokens,cacheWriteTokens,outputTokens,reasoningTokens,cacheHitRate,cacheSavings,cost,unpricedCalls,unpricedTokens,callsWithoutUsage
    ada,2,1220,1000,200,55,,0.819672131148,,0.00183,1,15,0
    "
  `);
});

test('reconcile prints both sides of a bill', async () => {
  const bill = join(import.meta.dirname, '../../store/test/fixtures/bill.csv');
  expect((await cli(sample().dir, 'reconcile', bill)).stdout).toMatchInlineSnapshot(`
    "Billed 1,487.3500 USD: 1,500.0000 matched, -12.6500 not matched

    Matched, by model and period
    PROVIDER  MODEL   PERIOD (UTC)              CALLS  ESTIMATED USD  BILLED USD                  DIFFERENCE
    openai    gpt-4o  2026-03-01 to 2026-03-14      1       $0.00183  1,500.0000  +1,499.9982 (+81967113.1%)

    Matched, by feature
    FEATURE  CALLS  ESTIMATED USD  BILLED USD
    (none)       1       $0.00183  1,500.0000

    Matched, by user
    USER  CALLS  ESTIMATED USD  BILLED USD
    ada       1       $0.00183  1,500.0000

    Charges that match no call
    LINE  CHARGES  PROVIDER   SERVICE     SKU    DESCRIPTION                     BILLED USD  WHY
       6        1  OpenAI     OpenAI API         Promotion                         -20.0000  it is not a usage charge
       5        1  OpenAI     OpenAI API  SKU-4  Small model – café plan             7.2500  it names no model that was traced; map its SKU if it is for one
       4        1  Anthropic  Claude API  SKU-3  Claude Sonnet 4.5 input tokens      0.1000  no calls to this provider were traced in the bill's period

    Calls that match no charge
    PROVIDER  MODEL  CALLS  ESTIMATED USD
    (none)    new        1       unpriced
    "
  `);
});

test.each(['run', 'show', 'traces', 'spans', 'stats', 'cost', 'reconcile', 'ui'])(
  '%s has help',
  async (name) => {
    const { code, stdout } = await cli('.', name, '--help');
    expect(code).toBe(0);
    expect(stdout).toMatch(new RegExp(`^Usage: spanloom ${name} .*\n\n\\w.{20}`));
  },
);

test.each([
  ['shwo', 'Did you mean show?'],
  ['traces --page 0', 'page must be a whole number from 1, not "0"'],
  ['traces --user a --user b', '--user can be given only once'],
  ['spans --dir no-such-folder', 'no-such-folder does not exist'],
  ['cost --by colour', 'Allowed choices are model, feature'],
  ['cost --csv --json', 'cannot be used with'],
  ['reconcile no-such.csv', 'cannot read no-such.csv: there is no such file'],
  ['ui --port http', '--port must be a number'],
  ['show', 'Record some with: spanloom run node app.js'],
])('"%s" fails and names the cause', async (args, message) => {
  expect(await cli(traceFolder().dir, ...args.split(' '))).toEqual({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining(message),
  });
});

test('skipped lines and a rebuilt index are told on stderr, and stdout stays JSON', async () => {
  const { dir, write, path } = sample();
  write('torn\n{"foreign":1}\n');
  writeFileSync(path('index.sqlite'), 'damaged'.repeat(99));
  const { stdout, stderr } = await cli(dir, 'traces', '--json');
  expect(JSON.parse(stdout)).toHaveLength(2);
  expect(stderr).toMatchInlineSnapshot(`
    "spanloom: rebuilding the index, which cannot be used (file is not a database)
    spanloom: skipped 2 lines
      a.jsonl:2: not valid JSON
      a.jsonl:3: not an OTLP export request
    "
  `);
  expect((await cli(dir, 'cost')).stderr).toContain('skipped 2 lines');
});

test('traced text cannot steer the terminal or a spreadsheet', async () => {
  const text = '=1+1,"\u001b]0;title\u0007\u009b2J\r\u202e';
  const attributes = {
    'user.id': text,
    'spanloom.input': text,
    'spanloom.tags': [text],
    'error.type': text,
    ...usage(1, 1, 1),
  };
  const { dir, write, path } = traceFolder(llm(text, { id: 1, error: text }, attributes));
  write('torn\n', `${text}.jsonl`);
  write(
    `BilledCost,BillingCurrency,ChargePeriodStart,ChargePeriodEnd,Provider\n1,USD,2026-03-01,2026-03-02,\u001b[2J`,
    'bill.csv',
  );
  const commands = ['show', 'traces', 'spans', 'spans --json', 'stats', 'cost', 'cost --csv'].map((each) =>
    each.split(' '),
  );
  for (const args of [...commands, ['reconcile', path('bill.csv')]]) {
    const { stdout, stderr } = await cli(dir, ...args);
    expect(stdout).toContain('\\u001b]0;title');
    expect((stdout + stderr).replaceAll('\n', '')).not.toMatch(/[\p{Cc}\u202e]/u);
  }
  expect(JSON.parse((await cli(dir, 'spans', '--json')).stdout)[0].user).toBe(text);
  expect((await cli(dir, 'cost', '--csv')).stdout).toContain(`\n"'=1+1,""\\u001b`);
});

test('readers that start at once, while spans are being written, each count whole turns once', async () => {
  const { dir, write, store } = traceFolder();
  let [turns, reading] = [0, true];
  const writeTurn = () => {
    const trace = ++turns;
    write(
      line([llm('m', { id: 1, trace }, usage(1, 1, 1)), llm('m', { id: 2, trace }, usage(2, 1, 1))]),
      `${trace % 3}.jsonl`,
    );
  };
  // A reader may be done before this process runs again, and must find something.
  writeTurn();
  const readers = Promise.all([1, 2, 3, 4].map(() => spanloom(['cost', '--json', '--dir', dir]))).finally(
    () => (reading = false),
  );
  do {
    writeTurn();
    await setTimeout(3);
  } while (reading);
  for (const { code, stdout, stderr } of await readers) {
    expect([code, stderr]).toEqual([0, expect.not.stringMatching(/rebuilding|Warning/)]);
    const [{ calls, inputTokens }] = JSON.parse(stdout);
    expect(inputTokens).toBe(calls * 1.5);
  }
  expect(store.totalCost()?.calls).toBe(turns * 2);
});

test('ui serves the traces at the address that it prints', async () => {
  let answer: Promise<unknown> | undefined;
  await spanloom(['ui', '--port', '0', '--dir', sample().dir], {
    onSpawn(child) {
      child.stdout!.once('data', (printed) => {
        const url = `${/http:\S+/.exec(String(printed))![0]}api/traces`;
        answer = fetch(url)
          .then((response) => response.json())
          .finally(() => child.kill());
      });
    },
  });
  expect(await answer).toMatchObject({ rows: [{ user: 'ada' }, { agent: 'older' }] });
});
