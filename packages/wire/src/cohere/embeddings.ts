import { count, sumCounts } from '@spanloom/semconv';
import type { Reader } from '../reader.ts';
import { record, text, textParts, texts } from '../values.ts';
import { cohereBilling } from './usage.ts';

export const embeddingsReader: Reader = {
  kind: 'embedding',
  request: (body) => ({ model: text(body.model) }),
  content: (body) => ({
    messages: texts(body.texts)?.map((each) => ({ role: 'user', parts: textParts(each) })),
  }),
  reply(body) {
    const meta = record(body.meta);
    const { images, image_tokens } = record(meta.billed_units);
    const imageInput = count(image_tokens) || undefined;
    const { usage, uncounted } = cohereBilling(meta);
    return {
      id: text(body.id),
      usage: { input: sumCounts(usage?.input, imageInput), imageInput },
      uncounted: texts(uncounted?.filter((name) => name !== 'images')),
      // Images have a price of their own, and the older models bill them by the piece.
      surcharge: imageInput || count(images) ? 'images' : undefined,
    };
  },
};
