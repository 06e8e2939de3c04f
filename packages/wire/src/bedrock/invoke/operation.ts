import type { Fold, Reader } from '../../reader.ts';
import { parsedJson, record, text, type Wire } from '../../values.ts';
import { modelOf, surchargeOf } from '../model-id.ts';
import type { Operation } from '../operation.ts';
import { bedrockUsage, usageInHeaders, withFallback } from '../usage.ts';
import { familyOf } from './families.ts';

const decoder = new TextDecoder();

/** The object in a JSON payload. Anything else, such as a stream that only the SDK may read, has no fields. */
function decoded(payload: unknown): Wire {
  if (typeof payload === 'string') return record(parsedJson(payload));
  const isBytes = ArrayBuffer.isView(payload) || payload instanceof ArrayBuffer;
  return record(isBytes && parsedJson(decoder.decode(payload as Uint8Array)));
}

const bodyOf = ({ body, parsed }: Wire): Wire => (parsed ? record(parsed) : decoded(body));

/** Each event wraps a chunk in the model's own shape. Bedrock adds its counts to the last. */
function unwrapping(fold: Fold | undefined): Fold {
  let metrics: Wire = {};
  return {
    add(event) {
      const chunk = decoded(record(event.chunk).bytes);
      metrics = record(chunk['amazon-bedrock-invocationMetrics'] ?? metrics);
      fold?.add(chunk);
    },
    reply() {
      const reply = fold?.reply();
      return { ...reply, usage: withFallback(reply?.usage, bedrockUsage(metrics)) };
    },
  };
}

/** The input and the output are the SDK's. Whoever has read their `body` already gives it as `parsed`. */
export function invokeModel(stream: boolean): Operation {
  return (input) => {
    const { modelId, serviceTier } = input;
    const body = bodyOf(input);
    const family = familyOf(text(modelId) ?? '', body);
    const reader: Reader = {
      ...family,
      request: (fields) => ({
        ...family.request(fields),
        ...modelOf(modelId),
        stream,
        serviceTier: text(serviceTier),
      }),
      reply: (output, withContent) => family.reply(bodyOf(output), withContent),
      fold: (withContent) => unwrapping(family.fold?.(withContent)),
    };
    return {
      reader,
      body,
      complete: (reply, headers) => ({
        ...reply,
        usage: withFallback(reply.usage, usageInHeaders(headers)),
        serviceTier: text(headers['x-amzn-bedrock-service-tier']) ?? text(serviceTier) ?? reply.serviceTier,
        surcharge:
          surchargeOf(modelId, headers['x-amzn-bedrock-performanceconfig-latency']) ?? reply.surcharge,
      }),
    };
  };
}
