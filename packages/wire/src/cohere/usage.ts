import { count } from '@spanloom/semconv';
import { unknownCounts } from '../billing.ts';
import type { ModelReply } from '../reader.ts';
import { record, type Wire } from '../values.ts';

/**
 * From a reply's `usage` or `meta`. Cohere does not bill the tokens of its own template, which `tokens` includes.
 * Its `cached_tokens` are counted among those, and lower no bill.
 */
export function cohereBilling(usage: Wire): Pick<ModelReply, 'usage' | 'uncounted'> {
  const billed = record(usage.billed_units ?? usage.tokens);
  return {
    usage: { input: count(billed.input_tokens), output: count(billed.output_tokens) },
    uncounted: unknownCounts(billed),
  };
}
