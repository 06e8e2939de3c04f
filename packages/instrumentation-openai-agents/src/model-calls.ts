import type { Context } from '@opentelemetry/api';
import { isAsyncIterator, type ModelSpan, ownerOf, patchMethod, runInContext } from '@spanloom/core/internal';
import {
  activeContext,
  activityOf,
  CallWatcher,
  guarded,
  type Interceptor,
  type Invocation,
  type ModelCall,
  signalIn,
  watchIterator,
} from '@spanloom/core/plugin';
import { Attr } from '@spanloom/semconv';
import { type Endpoint, endpointAt, isRecord, record, records, text, type Wire } from '@spanloom/wire';
import { activeRun, type AgentRun } from './agent-run.ts';
import { modelReader, providerReply } from './model-reader.ts';

const hooked = new WeakMap<object, Set<string>>();
const calls = new WeakMap<object, ModelCall>();

/**
 * Patches a method where it is defined. Models are met at run time and some apps make one per request,
 * so nothing is kept to undo the patch with; outside a traced run it passes calls through.
 */
function hook(object: object, name: string, intercept: Interceptor): void {
  const owner = ownerOf(object, name);
  if (!owner || typeof Reflect.get(object, name) !== 'function') return;
  const names = hooked.get(owner) ?? new Set();
  if (names.has(name)) return;
  hooked.set(owner, names.add(name));
  patchMethod(owner, name, intercept);
}

/** Of the SDK's two models for OpenAI, the one for chat completions keeps its client private. */
function endpointOf(model: Wire): Endpoint {
  const { baseURL } = record(model._client);
  const isOpenAI = baseURL !== undefined || model.constructor?.name === 'OpenAIChatCompletionsModel';
  return endpointAt(baseURL, isOpenAI ? 'openai' : undefined);
}

function expectCalls(run: AgentRun, span: ModelSpan, { tools, handoffs }: Wire): void {
  run.runnable = new Set(records([tools, handoffs].flat()).map((each) => each.name ?? each.toolName));
  // The provider's reader also lists the calls of built-in tools, which the SDK offers under other names.
  const isBuiltIn = (name: string): boolean =>
    /^(computer|(local_)?shell|apply_patch|tool_search)/.test(name);
  span.onEnd = ({ toolCalls = [] }) =>
    void (run.unstarted = toolCalls.filter(({ name }) => !isBuiltIn(name)));
}

function startCall(run: AgentRun, model: Wire, body: Wire, stream: boolean): ModelCall {
  const endpoint = endpointOf(model);
  const isAgentsOwn = run.isInLoop();
  const name = model._model ?? (isAgentsOwn && (run.agent.model || record(run.runner.config).model));
  if (isAgentsOwn && endpoint.address) run.span.attributes[Attr.provider] ??= endpoint.provider;
  if (isAgentsOwn) run.failUnrunnableCalls();
  const call = run.recorder.startModelCall({
    fillable: true,
    api: 'chat',
    endpoint,
    request: { ...modelReader.request(body), model: text(name), stream },
    content: () => modelReader.content(body),
    parent: run.parentOfWork(),
  });
  const span = activityOf(call.context);
  calls.set(span ?? call, call);
  if (isAgentsOwn && Object.is(span, call)) expectCalls(run, span as ModelSpan, body);
  return call;
}

/** A model's stream is lazy: its request is sent by the first read, which must be in the call's context too. */
function bound(stream: unknown, context: Context): unknown {
  if (isAsyncIterator(stream)) return watchIterator(stream, { context });
  const iterate = (): AsyncIterator<unknown> => (stream as AsyncIterable<unknown>)[Symbol.asyncIterator]();
  return { [Symbol.asyncIterator]: () => watchIterator(runInContext(context, iterate), { context }) };
}

function modelCall(stream: boolean): Interceptor {
  return (invocation) => {
    const run = activeRun();
    if (!run) return invocation.proceed();
    const [body] = invocation.args;
    const call = startCall(run, record(invocation.self), record(body), stream);
    return new CallWatcher(call, modelReader, { signal: signalIn(body) }).watch(() => {
      const result = invocation.proceed(call.context);
      return stream ? bound(result, call.context) : result;
    });
  };
}

/** The Responses model throws away a reply that is incomplete, though it was billed. It reads the usage first. */
function responseUsage(invocation: Invocation): unknown {
  const span = activityOf(activeContext());
  const response = record(invocation.args[0]);
  if (span && response.status !== 'completed') calls.get(span)?.setReply(() => providerReply(response));
  return invocation.proceed();
}

const wholeCall = modelCall(false);
const streamedCall = modelCall(true);

function watchModel(model: unknown): void {
  if (!isRecord(model)) return;
  hook(model, 'getResponse', wholeCall);
  hook(model, 'getStreamedResponse', streamedCall);
  hook(model, '_getResponseUsage', responseUsage);
}

function providedModel(invocation: Invocation): unknown {
  const see = (model: unknown): unknown => {
    guarded(() => watchModel(model));
    return model;
  };
  const result = invocation.proceed();
  return result instanceof Promise ? result.then(see) : see(result);
}

/** Finds the models that an agent may call. They are of any class: the SDK has only an interface for them. */
export function watchModels(runner: Wire, agent: Wire): void {
  const { model, modelProvider } = record(runner.config);
  guarded(() => {
    watchModel(agent.model);
    watchModel(model);
    if (isRecord(modelProvider)) hook(modelProvider, 'getModel', providedModel);
  });
}
