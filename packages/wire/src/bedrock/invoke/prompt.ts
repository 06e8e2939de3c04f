import { count, type Message, sumCounts } from '@spanloom/semconv';
import { unknownCounts } from '../../billing.ts';
import { cohereBilling } from '../../cohere/usage.ts';
import { finishReason } from '../../finish-reason.ts';
import { openAiUsage } from '../../openai/usage.ts';
import type { Fold, ModelReply, ModelRequest, Reader } from '../../reader.ts';
import { number, record, records, text, textParts, texts, type Wire, withLatest } from '../../values.ts';

function request(body: Wire): ModelRequest {
  const config = record(body.textGenerationConfig ?? body);
  const { max_tokens, max_tokens_to_sample, max_gen_len, maxTokens, maxTokenCount } = config;
  return {
    maxTokens: number(max_tokens ?? max_tokens_to_sample ?? max_gen_len ?? maxTokens ?? maxTokenCount),
    temperature: number(config.temperature),
    topP: number(config.top_p ?? config.topP ?? config.p),
    topK: number(config.top_k ?? config.k),
    seed: number(config.seed),
    stopSequences: texts(config.stop_sequences ?? config.stopSequences ?? config.stop),
  };
}

/** Cohere's Command R is the one that takes earlier messages. */
function messages(body: Wire): Message[] {
  const earlier = records(body.chat_history).map(({ role, message }) => ({
    role: role === 'CHATBOT' ? 'assistant' : (text(role)?.toLowerCase() ?? 'user'),
    parts: textParts(message),
  }));
  const parts = textParts(body.prompt ?? body.inputText ?? body.message);
  return parts.length > 0 ? [...earlier, { role: 'user', parts }] : earlier;
}

interface Completion {
  words: string;
  reason: string | undefined;
}

/** Titan, Mistral, Cohere, AI21 and imported models each have a list. The others answer at the top level. */
function completionsIn(body: Wire): Completion[] {
  const listed = body.results ?? body.outputs ?? body.generations ?? body.completions ?? body.choices;
  return records(listed ?? [body]).map((each) => ({
    words:
      text(each.outputText ?? each.generation ?? each.completion ?? each.text ?? record(each.data).text) ??
      '',
    reason: text(
      each.completionReason ?? each.stop_reason ?? each.finish_reason ?? record(each.finishReason).reason,
    ),
  }));
}

type Billing = Pick<ModelReply, 'usage' | 'uncounted'>;

function billingIn(body: Wire): Billing {
  const usage = record(body.usage);
  if (body.usage) return { usage: openAiUsage(usage), uncounted: unknownCounts(usage) };
  const meta = record(record(body.response ?? body).meta);
  if (meta.billed_units) return cohereBilling(meta);
  return {
    usage: {
      input: count(body.inputTextTokenCount ?? body.prompt_token_count),
      output:
        count(body.totalOutputTextTokenCount ?? body.generation_token_count) ??
        sumCounts(...records(body.results).map((result) => count(result.tokenCount))),
    },
  };
}

const idIn = (body: Wire): string | undefined => text(body.id ?? record(body.response ?? body).response_id);

function replyOf(
  id: string | undefined,
  completions: Completion[],
  billing: Billing,
  withContent: boolean,
): ModelReply {
  const known = completions.filter(({ words, reason }) => words || reason);
  return {
    id,
    ...billing,
    finishReasons: texts(known.map(({ reason }) => reason)),
    messages: withContent
      ? known.map(({ words, reason }) => ({
          role: 'assistant',
          parts: textParts(words),
          finish_reason: finishReason(reason),
        }))
      : undefined,
  };
}

function fold(withContent: boolean): Fold {
  const completions: Completion[] = [];
  let id: string | undefined;
  const billing: Billing = {};
  return {
    add(chunk) {
      id ??= idIn(chunk);
      const { usage, uncounted } = billingIn(chunk);
      billing.usage = withLatest(record(billing.usage), record(usage));
      billing.uncounted = uncounted ?? billing.uncounted;
      for (const [index, { words, reason }] of completionsIn(chunk).entries()) {
        const completion = (completions[index] ??= { words: '', reason });
        completion.reason = reason ?? completion.reason;
        if (withContent) completion.words += words;
      }
    },
    reply: () => replyOf(id, completions, billing, withContent),
  };
}

/** The models that take a prompt and return text. They differ only in the names of their fields. */
export const promptReader: Reader = {
  api: 'text_completion',
  request,
  content: (body) => ({ messages: messages(body), instructions: textParts(body.preamble) }),
  reply: (body, withContent) => replyOf(idIn(body), completionsIn(body), billingIn(body), withContent),
  fold,
};
