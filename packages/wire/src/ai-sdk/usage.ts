import { count, type Usage, USAGE_FIELDS } from '@spanloom/semconv';
import { messagesReader } from '../anthropic/messages.ts';
import { converse } from '../bedrock/converse/reader.ts';
import { cohereBilling } from '../cohere/usage.ts';
import { contentReader } from '../gemini/content/reader.ts';
import { interactionReader } from '../gemini/interactions/reader.ts';
import { ollamaUsage } from '../ollama/reader.ts';
import { chatReaderFor } from '../openai/chat.ts';
import { responsesReader } from '../openai/responses.ts';
import type { ModelReply } from '../reader.ts';
import { isRecord, record, records, text, type Wire, withLatest } from '../values.ts';
import { endpointOf } from './models.ts';

/** The SDK's own counts. Providers written for version 5, and the SDK's events, give the totals as plain numbers. */
function sdkUsage(usage: Wire): Usage {
  const input = record(usage.inputTokenDetails ?? usage.inputTokens);
  const output = record(usage.outputTokenDetails ?? usage.outputTokens);
  return {
    input: count(input.total ?? usage.inputTokens),
    output: count(output.total ?? usage.outputTokens),
    cacheRead: count(input.cacheRead ?? input.cacheReadTokens ?? usage.cachedInputTokens),
    cacheWrite: count(input.cacheWrite ?? input.cacheWriteTokens),
    reasoning: count(output.reasoning ?? output.reasoningTokens ?? usage.reasoningTokens),
  };
}

/** The SDK lets a null in a stream's last event replace the count that its first event gave. */
function fromAnthropic(raw: Wire, { usage, finishReason }: Wire): ModelReply {
  const { noCache, cacheRead, cacheWrite } = record(record(usage).inputTokens);
  const kept = {
    input_tokens: noCache,
    cache_read_input_tokens: count(cacheRead) || undefined,
    cache_creation_input_tokens: count(cacheWrite) || undefined,
  };
  return messagesReader.reply({ usage: withLatest(kept, raw), stop_reason: record(finishReason).raw }, false);
}

function fromGemini(raw: Wire, metadata: Wire, modelVersion: unknown): ModelReply {
  const { usageMetadata, groundingMetadata } = metadata;
  const body = { modelVersion, usageMetadata: usageMetadata ?? raw, candidates: [{ groundingMetadata }] };
  return contentReader.reply(body, false);
}

/** A package written for version 5 has no raw usage, and leaves the cache out of its input as Bedrock does. */
function fromBedrock(usage: Wire, metadata: Wire, modelId: unknown): ModelReply {
  const { inputTokens, outputTokens, cachedInputTokens: cacheReadInputTokens } = usage;
  const raw = usage.raw ?? { inputTokens, outputTokens, cacheReadInputTokens, ...record(metadata.usage) };
  const { reader, complete } = converse(false)({ modelId });
  const reply = reader.reply({ ...metadata, usage: raw }, false);
  return complete?.(reply, {}) ?? reply;
}

/** The service tier in a request's `providerOptions` or a reply's `providerMetadata`. */
export function serviceTierIn(byProvider: unknown): string | undefined {
  return records(Object.values(record(byProvider)))
    .map(({ serviceTier }) => text(serviceTier))
    .find(Boolean);
}

export function anthropicUsageIn(metadata: unknown): Wire | undefined {
  const { usage } = record(record(metadata).anthropic);
  return isRecord(usage) ? usage : undefined;
}

/** Reads the provider's own usage, which the SDK keeps beside its count or in the provider's metadata. */
function fromRawUsage(model: Wire, result: Wire, opening: Wire | undefined): ModelReply {
  const usage = record(result.usage);
  const metadata = record(result.providerMetadata);
  const raw = record(usage.raw);
  const isAnthropic = 'cache_read_input_tokens' in raw && 'input_tokens' in raw;
  const anthropic = anthropicUsageIn(metadata) ?? (isAnthropic ? raw : opening);
  const google = record(metadata.google ?? metadata.vertex);
  const isBedrock = /bedrock/.test(text(model.provider) ?? '') || isRecord(metadata.bedrock);

  if (anthropic) return fromAnthropic(withLatest(opening, anthropic), result);
  if ('prompt_tokens' in raw) return chatReaderFor(endpointOf(model)).reply({ usage: raw }, false);
  if ('input_tokens_details' in raw) return responsesReader.reply({ usage: raw }, false);
  if ('promptTokenCount' in raw || google.usageMetadata)
    return fromGemini(raw, google, record(result.response).modelId ?? model.modelId);
  if ('total_input_tokens' in raw) return interactionReader.reply({ usage: raw }, false);
  if ('billed_units' in raw) return cohereBilling(raw);
  if ('eval_count' in raw) return { usage: ollamaUsage(raw) };
  if (isBedrock && typeof (raw.inputTokens ?? usage.inputTokens) === 'number')
    return fromBedrock(usage, record(metadata.bedrock), model.modelId);
  return {};
}

const hasCounts = ({ usage }: ModelReply): boolean => (usage?.input ?? usage?.output) !== undefined;

/** The cost that a router states in its metadata. */
export function statedCost(metadata: unknown): number | undefined {
  const { gateway, openrouter } = record(metadata);
  const { cost, costDetails } = record(record(openrouter).usage);
  // With the app's own key the provider bills the call, and each router states only its own fee.
  const isWhole = !record(costDetails).upstreamInferenceCost;
  return count(Number(record(gateway).cost)) || (isWhole ? count(cost) : undefined);
}

/**
 * What a result was billed, from the source nearest the wire: `seen`, as read from the provider's body or
 * chunks, then its raw usage, then the SDK's count. `opening` is the usage at the start of an Anthropic stream.
 */
export function billing(model: Wire, result: Wire, seen: ModelReply, opening?: Wire): ModelReply {
  const { id: _id, model: _model, ...fromUsage } = fromRawUsage(model, result, opening);
  const billed: ModelReply = hasCounts(seen) ? { ...seen } : { ...fromUsage, id: seen.id, model: seen.model };
  const converted = sdkUsage(record(result.usage));
  const usage = hasCounts(billed) ? { ...billed.usage } : converted;
  // A package may know a field of its host that we do not. Its zero may stand for a count that was not sent.
  if (usage.input === converted.input)
    for (const field of USAGE_FIELDS) usage[field] ??= converted[field] || undefined;
  return {
    ...billed,
    usage,
    cost: billed.cost ?? statedCost(result.providerMetadata),
    serviceTier: billed.serviceTier ?? fromUsage.serviceTier ?? serviceTierIn(result.providerMetadata),
    surcharge: fromUsage.surcharge ?? billed.surcharge,
  };
}
