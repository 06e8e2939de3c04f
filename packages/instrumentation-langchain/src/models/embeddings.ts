import { ownerOf } from '@spanloom/core/internal';
import { activeContext, CallWatcher, guarded, type Interceptor, type Recorder } from '@spanloom/core/plugin';
import { count } from '@spanloom/semconv';
import { type ModelReply, record, text, textParts, texts, type Wire } from '@spanloom/wire';
import { endpointOf, modelNameOf } from './endpoint.ts';
import type { Patch } from './late-patch.ts';
import { patchQueue } from './request-queue.ts';
import { startRequest } from './start-request.ts';

/** Where a class has this method, it makes one request and resolves to the provider's reply. */
const PER_REQUEST = 'embeddingWithRetry';

/** Only a provider's reply has usage. LangChain's own methods return bare vectors. */
function reply(result: Wire): ModelReply {
  const usage = record(result.usage);
  return {
    model: text(result.model),
    usage: { input: count(usage.prompt_tokens ?? usage.promptTokens ?? usage.total_tokens) },
  };
}

/** For a method whose first argument is a text, texts, or a request body that holds them. */
export function embeddingRequest(recorder: Recorder, patch: Patch): Interceptor {
  return (invocation) => {
    const model = record(invocation.self);
    // A cache in front of another model makes no request of its own.
    if (model.underlyingEmbeddings) return invocation.proceed();
    patchQueue(patch, model);
    const [given] = invocation.args;
    const input = record(given).input ?? record(given).inputs ?? record(given).texts ?? given;
    const call = startRequest(recorder, activeContext(), {
      kind: 'embedding',
      endpoint: endpointOf(model),
      request: { model: modelNameOf(model) },
      content: () => ({ messages: texts(input)?.map((each) => ({ role: 'user', parts: textParts(each) })) }),
    });
    return new CallWatcher(call, { reply }).watch(() => invocation.proceed(call.context));
  };
}

/** The base class `Embeddings` has no method to patch, so its subclasses are met as they are constructed. */
export function watchEmbeddingClasses(
  exports: object,
  recorder: Recorder,
  patch: Patch,
): (() => void) | undefined {
  const Base = record(exports).Embeddings as (new (...args: unknown[]) => object) | undefined;
  if (!Base) return undefined;
  const intercept = embeddingRequest(recorder, patch);
  const patchClass = (prototype: object): void => {
    for (const method of PER_REQUEST in prototype ? [PER_REQUEST] : ['embedQuery', 'embedDocuments']) {
      const owner = ownerOf(prototype, method);
      if (owner) patch(owner, method, intercept);
    }
  };
  // A CommonJS module's exports hold a copy of the binding.
  const bind = (value: unknown): void => {
    for (const holder of [exports, Object.getPrototypeOf(exports) as object])
      Reflect.set(holder, 'Embeddings', value);
  };
  bind(
    new Proxy(Base, {
      construct(target, args, subclass) {
        guarded(() => patchClass(subclass.prototype as object));
        return Reflect.construct(target, args, subclass) as object;
      },
    }),
  );
  return () => bind(Base);
}
