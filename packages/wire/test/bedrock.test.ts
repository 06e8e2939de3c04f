import { readerTakesAnyShape } from '@spanloom/test-fixtures/reader-properties';
import { expect, test } from 'vitest';
import { converseReader } from '../src/bedrock/converse/reader.ts';
import { applyGuardrail } from '../src/bedrock/guardrail.ts';
import { familyOf } from '../src/bedrock/invoke/families.ts';
import { embeddingsReader, imageReader } from '../src/bedrock/invoke/media.ts';
import { promptReader } from '../src/bedrock/invoke/prompt.ts';

const toolUse = { toolUseId: 'a', name: 'weather', input: { city: 'Paris' } };
const content = [
  { text: 'Hi' },
  { reasoningContent: { reasoningText: { text: 'Hm' } } },
  { image: { format: 'png', source: { bytes: 'AAAA' } } },
  { document: { format: 'pdf', source: { s3Location: { uri: 's3://a/b' }, content: [{ text: 'x' }] } } },
  { guardContent: { text: { text: 'Hi' } } },
  { citationsContent: { content: [{ text: 'Hi' }] } },
  { toolUse },
  { toolUse: { ...toolUse, type: 'server_tool_use' } },
  { toolResult: { toolUseId: 'a', status: 'error', content: [{ json: { a: 1 } }, { image: {} }] } },
];
const billing = {
  usage: {
    inputTokens: 1,
    outputTokens: 2,
    cacheReadInputTokens: 3,
    cacheDetails: [{ ttl: '1h', inputTokens: 1 }],
  },
  serviceTier: { type: 'flex' },
  trace: { promptRouter: { invokedModelId: 'm' } },
};
const conversation = {
  request: {
    modelId: 'm',
    system: [{ text: 'Hi' }],
    messages: [{ role: 'user', content }],
    inferenceConfig: { maxTokens: 1, stopSequences: ['.'] },
    toolConfig: {
      tools: [{ toolSpec: { name: 'w', inputSchema: { json: {} } } }, { systemTool: { name: 's' } }],
      toolChoice: { any: {} },
    },
  },
  reply: { output: { message: { content } }, stopReason: 'tool_use', ...billing },
  chunks: [
    { contentBlockStart: { contentBlockIndex: 0, start: { toolUse } } },
    { contentBlockStart: { contentBlockIndex: 1, start: { toolResult: { toolUseId: 'a' } } } },
    {
      contentBlockDelta: {
        contentBlockIndex: 0,
        delta: { text: 'a', toolUse: { input: '{' }, toolResult: [{ text: 'a' }] },
      },
    },
    { messageStop: { stopReason: 'end_turn' } },
    { metadata: billing },
  ],
};

readerTakesAnyShape('Converse', converseReader, conversation);
readerTakesAnyShape(
  'family-choosing',
  { ...converseReader, request: (body) => familyOf('m', body).request(body) },
  conversation,
);

const completions = [
  { inputTextTokenCount: 1, results: [{ outputText: 'a', tokenCount: 1, completionReason: 'FINISH' }] },
  { generation: 'a', prompt_token_count: 1, generation_token_count: 1, stop_reason: 'stop' },
  { completions: [{ data: { text: 'a' }, finishReason: { reason: 'length' } }] },
  {
    text: 'a',
    response: { response_id: 'r', meta: { billed_units: { input_tokens: 1, output_tokens: 1 } } },
  },
  { choices: [{ text: 'a' }], usage: { prompt_tokens: 1, completion_tokens: 1 } },
];
readerTakesAnyShape('prompt', promptReader, {
  request: {
    message: 'a',
    chat_history: [{ role: 'USER', message: 'b' }],
    textGenerationConfig: { stopSequences: ['.'] },
  },
  reply: completions[0],
  chunks: completions,
});
readerTakesAnyShape('embeddings', embeddingsReader, {
  request: { texts: ['a'], singleEmbeddingParams: { text: { value: 'a' } } },
  reply: { id: 'a', inputTextTokenCount: 1 },
});
readerTakesAnyShape('image', imageReader, {
  request: {
    text_prompts: [{ text: 'a' }],
    textToImageParams: { text: 'a' },
    imageGenerationConfig: { seed: 1 },
  },
  reply: { images: ['AAAA'], artifacts: [{ base64: 'AAAA' }], error: 'no' },
});
readerTakesAnyShape('guardrail', applyGuardrail({}).reader, {
  request: { content: [{ text: { text: 'a' } }] },
  reply: {
    action: 'GUARDRAIL_INTERVENED',
    outputs: [{ text: 'a' }],
    assessments: [{ topicPolicy: { topics: [{ action: 'BLOCKED' }] } }],
  },
});

test.each([
  ["Cohere's", { text: 'a', meta: { billed_units: { input_tokens: 5, output_tokens: 3, search_units: 1 } } }],
  [
    "an imported model's",
    { choices: [], usage: { prompt_tokens: 5, completion_tokens: 3, search_units: 1 } },
  ],
])('a unit that we do not know in %s reply to a prompt is named, whole or streamed', (_, body) => {
  const fold = promptReader.fold!(false);
  for (const chunk of [{ text: 'a' }, body, { is_finished: true }]) fold.add(chunk);
  for (const reply of [promptReader.reply(body, false), fold.reply()])
    expect(reply).toMatchObject({ usage: { input: 5, output: 3 }, uncounted: ['search_units'] });
});
