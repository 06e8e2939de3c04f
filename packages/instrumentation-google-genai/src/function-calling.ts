import { isAsyncIterator, reserveCallersTurn, viewWith } from '@spanloom/core/internal';
import {
  activeContext,
  guarded,
  type Interceptor,
  type Invocation,
  type Recorder,
  runActivity,
  signalIn,
  watchIterator,
} from '@spanloom/core/plugin';
import { Attr, type Part } from '@spanloom/semconv';
import { list, record, records, type Wire } from '@spanloom/wire';
import { inputMessages, partsOf } from '@spanloom/wire/gemini';
import { failIfUnknown, isCallable, tracedTool, type Turn } from './callable-tool.ts';
import { endpointOf } from './endpoint.ts';

/** Whether the SDK will run the tools itself. */
function callsTools({ tools, automaticFunctionCalling }: Wire): boolean {
  const { disable, maximumRemoteCalls } = record(automaticFunctionCalling);
  const limit = maximumRemoteCalls ?? 1;
  return !disable && Number.isInteger(limit) && Number(limit) > 0 && list(tools).some(isCallable);
}

/** The SDK awaits before each request, so the turn of a hand-written loop must be tied to its caller here. */
function proceedForCaller(invocation: Invocation, { tools }: Wire): unknown {
  return invocation.proceed(tools ? reserveCallersTurn(activeContext()) : undefined);
}

function wordsIn(parts: Part[] | undefined): string | undefined {
  return parts?.map((part) => (part.type === 'text' ? part.content : '')).join('') || undefined;
}

const contentOf = (response: unknown): Wire => record(records(record(response).candidates)[0]?.content);

/** What a turn answers: the words since its last tool results. */
class Answer {
  words: string | undefined;

  readonly add = (response: unknown): void => {
    const { role, parts } = contentOf(response);
    this.words =
      role === 'user' ? undefined : (this.words ?? '') + (wordsIn(partsOf(parts)) ?? '') || undefined;
  };

  follow(result: unknown): void {
    if (isAsyncIterator(result)) watchIterator(result, { onItem: this.add });
    else this.add(result);
  }
}

/** In a stream, the SDK throws at a call that no tool declares, and shows it to none of them. */
function watchForUnknownCalls(turn: Turn, stream: AsyncIterator<unknown>): void {
  let last: unknown;
  watchIterator(stream, {
    onItem: (chunk) => void (last = chunk),
    onError() {
      for (const { functionCall } of records(contentOf(last).parts))
        if (functionCall) failIfUnknown(turn, record(functionCall));
    },
  });
}

function runTurn(turn: Turn, invocation: Invocation): unknown {
  const { agent, signal } = turn;
  const answer = new Answer();
  const run = (): unknown =>
    (invocation.proceed() as Promise<unknown>).then((result) => {
      if (isAsyncIterator(result)) guarded(() => watchForUnknownCalls(turn, result));
      if (agent.capture) guarded(() => answer.follow(result));
      return result;
    });
  return runActivity(agent, run, { signal, keepsItems: false, onValue: () => agent.output(answer.words) });
}

/** For the public `generateContent` and its stream. With automatic function calling, a call is an agent turn. */
export function generateContent(recorder: Recorder): Interceptor {
  return (invocation) => {
    const params = record(invocation.args[0]);
    const config = record(params.config);
    if (!callsTools(config)) return proceedForCaller(invocation, config);

    const { provider } = endpointOf(record(invocation.self).apiClient);
    const agent = recorder.start({ kind: 'agent', attributes: { [Attr.provider]: provider } });
    if (agent.capture)
      agent.input(wordsIn(inputMessages(params.contents).findLast(({ role }) => role === 'user')?.parts));
    const signal = signalIn(config, 'abortSignal');
    const turn: Turn = { recorder, agent, signal, names: new Set(), unknownCalls: new WeakSet() };
    const tools = list(config.tools).map((tool) => (isCallable(tool) ? tracedTool(tool, turn) : tool));
    invocation.args[0] = viewWith(params, { config: viewWith(config, { tools }) });
    return runTurn(turn, invocation);
  };
}

export const sendMessage: Interceptor = (invocation) =>
  proceedForCaller(invocation, record(record(invocation.args[0]).config ?? record(invocation.self).config));
