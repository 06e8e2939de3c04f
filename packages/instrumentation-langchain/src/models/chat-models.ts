import type { Context } from '@opentelemetry/api';
import { isAsyncIterator, ownerOf, reserveCallersTurn } from '@spanloom/core/internal';
import {
  activeContext,
  type Activity,
  activityOf,
  CallWatcher,
  type Interceptor,
  notice,
  type Recorder,
  signalIn,
  watchIterator,
} from '@spanloom/core/plugin';
import { Attr } from '@spanloom/semconv';
import { list, type Reader, record, type Wire } from '@spanloom/wire';
import { insideRun, ownAgentIn } from '../runs.ts';
import { inStructuredOutput } from '../structured-output.ts';
import { failingInvalidCalls, failingStreamedCalls } from '../unrun-calls.ts';
import { endpointOf } from './endpoint.ts';
import type { Patch } from './late-patch.ts';
import { toolResults } from './messages.ts';
import { rawReplyWatcher } from './raw-replies.ts';
import { chunkFold, eventFold, resultReply } from './replies.ts';
import { patchQueue } from './request-queue.ts';
import { contentOf, requestOf } from './request.ts';
import { startRequest } from './start-request.ts';

type ReplyReader = Pick<Reader, 'reply' | 'fold'>;

/** The methods in which a chat model makes one request. Each takes the messages and then the options. */
const BODIES: [string, ReplyReader][] = [
  ['_generate', { reply: resultReply }],
  ['_streamResponseChunks', { reply: resultReply, fold: chunkFold }],
  ['_streamChatModelEvents', { reply: resultReply, fold: eventFold }],
];

const WORKER_KEY = Symbol.for('spanloom.langchain.worker');

/** The model that is working on a request, and the messages as it last passed them on. */
interface Worker {
  span: Activity | undefined;
  model: Wire;
  messages: unknown;
}

/** Whether this is the open span's request on its way down, as when `_generate` streams or calls `super`. */
function isHandedDown(context: Context, model: Wire, messages: unknown): boolean {
  const worker = context.getValue(WORKER_KEY) as Worker | undefined;
  if (!worker || worker.span?.ended || worker.span !== activityOf(context)) return false;
  if (worker.model !== model && worker.messages !== messages) return false;
  worker.messages = messages;
  return true;
}

function modelBody(recorder: Recorder, reader: ReplyReader): Interceptor {
  return (invocation) => {
    const model = record(invocation.self);
    const [messages] = invocation.args;
    const options = record(invocation.args[1]);
    const context = activeContext();
    if (isHandedDown(context, model, messages)) return invocation.proceed();

    const endpoint = endpointOf(model);
    const request = requestOf(model, list(messages), options, reader.fold !== undefined);
    if (inStructuredOutput(context)) request.offersTools = false;
    const agent = ownAgentIn(context, recorder);
    if (agent) agent.attributes[Attr.provider] ??= endpoint.provider;
    const call = startRequest(recorder, context, {
      api: 'chat',
      endpoint,
      request,
      content: () => contentOf(model, list(messages), options),
      toolResults,
    });
    const worker: Worker = { span: activityOf(call.context), model, messages };
    const inner = call.context.setValue(WORKER_KEY, worker);

    return new CallWatcher(call, reader, { signal: signalIn(options) }).watch(() => {
      const result = invocation.proceed(inner);
      return isAsyncIterator(result) ? watchIterator(result, { context: inner }) : result;
    });
  };
}

/**
 * The interceptors for `BaseChatModel`. Requests are made in methods that each provider's class defines
 * for itself, so those are patched when a model of that class is first used.
 */
export function chatModelEntries(
  recorder: Recorder,
  patch: Patch,
): Record<'called' | 'starting' | 'streaming' | 'generating', Interceptor> {
  const bodies = BODIES.map(([method, reader]) => [method, modelBody(recorder, reader)] as const);
  const watchRawReplies = rawReplyWatcher(recorder, patch);

  function prepare(model: Wire): void {
    for (const [method, intercept] of bodies) {
      const owner = ownerOf(model, method);
      if (owner === model) notice(unreachable(model, method));
      // LangChain compares a model's methods with the base class's to learn whether it can stream.
      else if (owner && !Object.hasOwn(owner, '_generateCached')) patch(owner, method, intercept);
    }
    patchQueue(patch, model);
    watchRawReplies(model);
  }

  return {
    called(invocation) {
      const context = activeContext();
      if (insideRun(context)) return invocation.proceed();
      return invocation.proceed(reserveCallersTurn(context));
    },
    starting(invocation) {
      prepare(record(invocation.self));
      return invocation.proceed();
    },
    streaming(invocation) {
      prepare(record(invocation.self));
      return failingStreamedCalls(recorder, invocation);
    },
    generating(invocation) {
      prepare(record(invocation.self));
      return failingInvalidCalls(recorder, invocation);
    },
  };
}

function unreachable(model: Wire, method: string): string {
  return `${model.constructor.name}.${method} is set on the instance, so LangChain's calls of it are not traced. Make it a method of the class.`;
}
