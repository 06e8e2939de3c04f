import { embeddingsReader } from '../gemini/embeddings.ts';
import { interactionReader } from '../gemini/interactions/reader.ts';
import { restReader } from '../gemini/rest.ts';
import type { Reader } from '../reader.ts';
import { isRecord, record, records } from '../values.ts';
import { asksToQueue, type RouteDefinition } from './definition.ts';

const provider = (path: string): string =>
  /\/(publishers|locations)\//.test(path) ? 'gcp.vertex_ai' : 'gcp.gemini';

/** Code Assist, which serves users who sign in, wraps each request and each reply. */
function unwrapping(reader: Reader): Reader {
  return {
    ...reader,
    reply: (body, withContent) => reader.reply(record(body.response), withContent),
    fold(withContent) {
      const fold = reader.fold?.(withContent);
      return { add: (chunk) => fold?.add(record(chunk.response)), reply: () => fold?.reply() ?? {} };
    },
  };
}

const predictionsReader: Reader = {
  ...embeddingsReader,
  reply({ predictions }, withContent) {
    const embeddings = records(predictions).map((each) => ({
      statistics: { tokenCount: record(record(each.embeddings).statistics).token_count },
    }));
    return embeddingsReader.reply({ embeddings }, withContent);
  },
};

export const GOOGLE_ROUTES: RouteDefinition[] = [
  {
    path: /\/v1internal:(?:streamG|g)enerateContent$/,
    provider: 'gcp.gemini',
    isCertain: true,
    fits: ({ request }) => isRecord(request),
    api: ({ request }, model, path) => ({
      reader: unwrapping(restReader(model, path.includes(':stream'))),
      body: record(request),
    }),
  },
  {
    path: /\/(?:models\/)?(?<model>(?:(?:tunedModels|endpoints)\/)?[^/:]+):(?:streamG|g)enerateContent$/,
    provider,
    isCertain: true,
    fits: ({ contents }) => isRecord(contents),
    api: (_, model, path) => ({ reader: restReader(model, path.includes(':stream')) }),
  },
  {
    path: /\/models\/(?<model>[^/:]+):(?:embedContent|batchEmbedContents)$/,
    provider,
    isCertain: true,
    fits: ({ content, requests }) => content ?? requests,
    api: ({ content, requests }, model) => ({
      reader: embeddingsReader,
      body: { model, contents: content ?? records(requests).map((each) => each.content) },
    }),
  },
  {
    path: /\/publishers\/google\/models\/(?<model>[^/:]*embedding[^/:]*):predict$/,
    provider,
    isCertain: true,
    fits: ({ instances }) => instances,
    api: ({ instances }, model) => ({
      reader: predictionsReader,
      body: { model, contents: records(instances).map((each) => each.content) },
    }),
  },
  {
    path: /\/interactions$/,
    provider,
    fits: ({ agent, input }, model) => (model ?? (typeof agent === 'string' && agent)) && input,
    api: (body) => ({ reader: interactionReader, isQueued: asksToQueue(body) }),
  },
];
