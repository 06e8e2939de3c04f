// `@google/generative-ai`, the client from before `@google/genai`. LangChain's Gemini package is built on it.

import { learnCredentials } from '@spanloom/core/internal';
import {
  CallWatcher,
  guarded,
  type Interceptor,
  type Library,
  type ModelCall,
  type Recorder,
  signalIn,
  startCall,
  type Target,
  thrownEnding,
  watchIterator,
} from '@spanloom/core/plugin';
import {
  endpointAt,
  list,
  type ModelReply,
  type Reader,
  record,
  records,
  text,
  type Wire,
} from '@spanloom/wire';
import { contentReader, embeddingsReader, restReader } from '@spanloom/wire/gemini';

const DEFAULT_URL = 'https://generativelanguage.googleapis.com';

interface Request {
  reader: Reader;
  body: Wire;
}

/** Follows the promise that a method returns. `send` calls it. */
type Watch = (
  call: ModelCall,
  request: Request,
  sending: { signal: AbortSignal | undefined; sentBy: unknown[] },
  send: () => unknown,
) => unknown;

/** A string, or a list of strings and parts, as the message that the client makes of it. */
function messageOf(given: unknown): Wire {
  const parts = [given].flat().map((part) => (typeof part === 'string' ? { text: part } : record(part)));
  return { role: parts.some((part) => part.functionResponse) ? 'function' : 'user', parts };
}

/** The body that a model or a chat sends: its settings, and the call's own over them. */
function bodyOf(self: Wire, given: unknown): Wire {
  const isChat = '_history' in self;
  const { generationConfig, tools, toolConfig, systemInstruction } = isChat ? record(self.params) : self;
  const own = record(given).contents
    ? record(given)
    : { contents: [...list(self._history), messageOf(given)] };
  return { model: self.model, generationConfig, tools, toolConfig, systemInstruction, ...own };
}

const generation =
  (stream: boolean) =>
  (self: Wire, given: unknown): Request => ({
    reader: restReader(text(self.model), stream),
    body: bodyOf(self, given),
  });

function embedding({ model }: Wire, given: unknown): Request {
  const { requests, content = messageOf(given) } = record(given);
  const contents = requests ? records(requests).map((each) => each.content) : content;
  return { reader: embeddingsReader, body: { model, contents } };
}

const watchWhole: Watch = (call, { reader }, sending, send) => {
  const reply: Reader['reply'] = (result, withContent) =>
    reader.reply(record(result.response ?? result), withContent);
  return new CallWatcher(call, { reply }, sending).watch(send);
};

/** The client's sum of a stream has every count. It drops the id, the model, and searches before the last chunk. */
function summedReply(sum: Wire, read: ModelReply, model: unknown, withContent: boolean): ModelReply {
  const whole = contentReader.reply({ ...sum, modelVersion: read.model ?? model }, withContent);
  const usage = { ...whole.usage, webSearches: whole.usage?.webSearches ?? read.usage?.webSearches };
  return { ...whole, id: read.id, model: read.model, usage };
}

/** The client reads a stream to its end by itself, whatever the app does, and then resolves `response`. */
const watchStream =
  (isChat: boolean): Watch =>
  (call, { reader, body: { model } }, { signal, sentBy }, send) => {
    const fail = (error: unknown): void => {
      learnCredentials(sentBy);
      guarded(() => call.end(thrownEnding(error, signal)));
    };
    const rethrow = (error: unknown): never => {
      fail(error);
      throw error;
    };
    const follow = (result: { stream: AsyncIterator<unknown>; response: Promise<Wire> }): void => {
      const fold = reader.fold!(call.wantsContent);
      const onItem = (chunk: unknown): void => {
        call.progress(true);
        fold.add(record(chunk));
      };
      const finish = (sum: Wire): Wire => {
        call.setReply(() => summedReply(sum, fold.reply(), model, call.wantsContent));
        guarded(() => call.end());
        return sum;
      };
      call.setReply(() => fold.reply());
      watchIterator(result.stream, { onItem });
      // A chat handles the rejection itself. A model's must stay unhandled if the app ignores it.
      if (isChat) result.response.then(finish, fail);
      else result.response = result.response.then(finish, rethrow);
    };
    return (send() as Promise<Parameters<typeof follow>[0]>).then((result) => {
      guarded(() => follow(result));
      return result;
    }, rethrow);
  };

export function olderClient(recorder: Recorder): Library {
  const target = (className: string, method: string, read: typeof embedding, watch: Watch): Target => {
    const intercept: Interceptor = (invocation) => {
      const self = record(invocation.self);
      const options = { ...record(self._requestOptions), ...record(invocation.args[1]) };
      const endpoint = endpointAt(text(options.baseUrl) ?? DEFAULT_URL, 'gcp.gemini');
      const sending = { signal: signalIn(options), sentBy: [options, self] };
      const request = read(self, invocation.args[0]);
      const call = startCall(recorder, request.reader, request.body, { endpoint });
      return watch(call, request, sending, () => invocation.proceed(call.context));
    };
    return { owner: `${className}.prototype`, method, intercept };
  };
  return {
    name: '@google/generative-ai',
    files: ['dist/index'],
    targets: [
      target('GenerativeModel', 'generateContent', generation(false), watchWhole),
      target('GenerativeModel', 'generateContentStream', generation(true), watchStream(false)),
      target('GenerativeModel', 'embedContent', embedding, watchWhole),
      target('GenerativeModel', 'batchEmbedContents', embedding, watchWhole),
      target('ChatSession', 'sendMessage', generation(false), watchWhole),
      target('ChatSession', 'sendMessageStream', generation(true), watchStream(true)),
    ],
  };
}
