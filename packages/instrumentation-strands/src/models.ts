import { type Interceptor, type Recorder, runActivity, signalIn, watchIterator } from '@spanloom/core/plugin';
import { count, sumCounts, type Usage } from '@spanloom/semconv';
import { endpointAt, isRecord, number, record, text, texts, type Wire } from '@spanloom/wire';
import { countOnce, readReplies } from './clients.ts';
import { outputMessage, requestContent } from './content.ts';
import { endWithRun } from './runs.ts';

const PROVIDER_OF_CLASS = new Map([
  ['AnthropicModel', 'anthropic'],
  ['BedrockModel', 'aws.bedrock'],
  ['GoogleModel', 'gcp.gemini'],
  ['OpenAIModel', 'openai'],
]);

function providerOf(model: unknown): string | undefined {
  if (!isRecord(model)) return undefined;
  return PROVIDER_OF_CLASS.get(model.constructor.name) ?? providerOf(Object.getPrototypeOf(model));
}

/** Each model passes on its provider's input count, which holds the cache or does not. */
function usageOf(counts: Wire, provider: string | undefined): Usage {
  const [input, output] = [count(counts.inputTokens), count(counts.outputTokens)];
  const [cacheRead, cacheWrite] = [count(counts.cacheReadInputTokens), count(counts.cacheWriteInputTokens)];
  const whole = sumCounts(input, cacheRead, cacheWrite);
  const isApart =
    provider === 'anthropic' || provider === 'aws.bedrock' || counts.totalTokens === sumCounts(whole, output);
  return { input: isApart ? whole : input, output, cacheRead, cacheWrite };
}

/** Traces the method through which every model is read, for an agent's step or for a summary. */
export function traceModel(recorder: Recorder): Interceptor {
  return (call) => {
    const model = call.self as Wire & { getConfig(): unknown };
    const config = record(model.getConfig());
    const options = record(call.args[1]);
    const provider = providerOf(model);
    const client = record(model._client);
    const endpoint = endpointAt(client.baseURL, provider);
    const span = recorder.startModelSpan({
      api: provider === 'openai' || provider === 'anthropic' ? 'chat' : undefined,
      endpoint,
      request: {
        model: text(config.modelId),
        maxTokens: number(config.maxTokens),
        temperature: number(config.temperature),
        topP: number(config.topP),
      },
      content: () => requestContent(call.args[0], options),
      fillable: true,
    });
    const context = provider === 'anthropic' ? countOnce(recorder, client, span) : undefined;
    if (provider === 'openai') readReplies(recorder, client, endpoint, span);
    // Only the agent's own steps have a state. Others, such as those that extract memories, outlive it.
    if (options.modelState) endWithRun(span);

    let usage: Usage | undefined, stopReason: string | undefined, message: Wire | undefined;
    span.setReply(() => ({
      usage,
      finishReasons: texts(stopReason),
      messages: message && [outputMessage(message, stopReason)],
    }));
    const read = (): unknown =>
      watchIterator(call.proceed() as AsyncGenerator, {
        context,
        onItem(item) {
          const event = record(item);
          span.progress(true);
          if (event.usage) usage = usageOf(record(event.usage), provider);
          stopReason = text(event.stopReason) ?? stopReason;
        },
      });
    const onValue = (result: unknown): void => {
      if (span.wantsContent) message = record(record(result).message);
    };
    return runActivity(span, read, { signal: signalIn(options, 'cancelSignal'), keepsItems: false, onValue });
  };
}
