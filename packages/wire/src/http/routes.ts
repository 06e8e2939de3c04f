// The paths of the model APIs, and the shapes by which their requests are told from an app's own. The first match wins.

import { messagesReader } from '../anthropic/messages.ts';
import { converse, invokeModel, type Operation } from '../bedrock/index.ts';
import * as cohere from '../cohere/index.ts';
import * as ollama from '../ollama/index.ts';
import * as openai from '../openai/index.ts';
import { isRecord, list, record, records, text, type Wire } from '../values.ts';
import { asksToQueue, type ModelApi, type RouteDefinition } from './definition.ts';
import { GOOGLE_ROUTES } from './google.ts';

const hasMessages = ({ messages }: Wire): boolean => typeof record(list(messages)[0]).role === 'string';
const isChat = (body: Wire, model: string | undefined): unknown => model && hasMessages(body);

/** A proxy often keeps the path of the host behind it. */
function compatible(path: string): string {
  if (path.includes('/openai/deployments/')) return 'azure.ai.openai';
  if (path.includes('/endpoints/openapi/')) return 'gcp.vertex_ai';
  return path.includes('/v1beta/openai/') ? 'gcp.gemini' : 'openai';
}

/** On Azure the body may leave the model to the deployment in the path. */
const openAiPath = (end: string): RegExp => new RegExp(`(?:/deployments/(?<model>[^/]+))?/${end}$`);
const named = (body: Wire, model: string | undefined): Wire => (body.model ? body : { ...body, model });

/** A tool call begins with its name. */
const beginsCall = ({ tool_calls, function_call }: Wire): boolean =>
  Boolean(record(function_call).name) ||
  records(tool_calls).some((call) => record(call.function ?? call.custom).name);

const isChatPiece = ({ choices }: Wire): boolean =>
  !records(choices).some(({ delta }) => beginsCall(record(delta)));
const isDelta = ({ type }: Wire): boolean => text(type)?.endsWith('delta') === true;

const chatApi = (reader: ModelApi['reader'], body: Wire): ModelApi => ({
  reader,
  body,
  isPiece: isChatPiece,
});

const anthropicApi = (body: Wire): ModelApi => ({
  reader: messagesReader,
  body,
  isPiece: isDelta,
  isLast: ({ type }) => type === 'message_stop',
});

function bedrockApi(operation: Operation, input: Wire): ModelApi {
  const { reader, body, complete } = operation(input);
  return {
    reader,
    body,
    isLast: ({ metadata }) => isRecord(metadata),
    complete(read, headers) {
      const reply = complete?.(read, headers) ?? read;
      return { ...reply, id: reply.id ?? text(headers['x-amzn-requestid']) };
    },
  };
}

/** The SDK's reader of InvokeModel takes the command's output, of which the reply is one field. */
function invokeApi(body: Wire, modelId: string | undefined, path: string): ModelApi {
  const api = bedrockApi(invokeModel(path.endsWith('stream')), { modelId, parsed: body });
  const { reader } = api;
  return {
    ...api,
    reader: {
      ...reader,
      reply: (whole, withContent) => reader.reply({ parsed: whole }, withContent),
    },
  };
}

const ollamaApi = (reader: ModelApi['reader']): ModelApi => ({
  reader,
  isLast: ({ done }) => done === true,
  confirms: ({ done }) => typeof done === 'boolean',
});

export const ROUTES: RouteDefinition[] = [
  {
    path: openAiPath('(?:chat|agents)/completions'),
    provider: compatible,
    isCertain: true,
    fits: ({ messages }) => Array.isArray(messages),
    api: (body, model, _, endpoint) => chatApi(openai.chatReaderFor(endpoint), named(body, model)),
  },
  {
    path: openAiPath('completions'),
    provider: compatible,
    fits: ({ prompt }, model) => model && prompt !== undefined,
    api: (body, model) => chatApi(openai.completionsReader, named(body, model)),
  },
  {
    path: openAiPath('responses(?:/compact)?'),
    provider: compatible,
    fits: ({ input, prompt, previous_response_id, conversation }, model) =>
      model
        ? (input ?? prompt ?? previous_response_id ?? conversation) !== undefined
        : text(record(prompt).id)?.startsWith('pmpt_'),
    api: (body) => ({
      reader: openai.responsesReader,
      isQueued: asksToQueue(body),
      isPiece: isDelta,
      isLast: ({ type }) =>
        type === 'response.completed' || type === 'response.incomplete' || type === 'response.failed',
    }),
  },
  {
    path: /\/api\/embed(?:dings)?$/,
    provider: 'ollama',
    fits: ({ input, prompt }, model) => model && (input ?? prompt),
    api: () => ({
      reader: ollama.embeddingsReader,
      confirms: (reply) => isRecord(reply.embeddings ?? reply.embedding),
    }),
  },
  {
    path: openAiPath('embeddings'),
    provider: compatible,
    fits: ({ input }, model) => model && input,
    api: (body, model) => ({ reader: openai.embeddingsReader, body: named(body, model) }),
  },
  {
    path: openAiPath('images/generations'),
    provider: compatible,
    fits: ({ prompt }, model) => model && text(prompt),
    api: (body, model) => ({ reader: openai.imageReader, body: named(body, model) }),
  },
  { path: /\/messages$/, provider: 'anthropic', fits: isChat, api: anthropicApi },
  {
    path: /\/models\/(?!count-tokens:)(?<model>[^/:]+):(?:streamR|r)awPredict$/,
    provider: 'gcp.vertex_ai',
    fits: isChat,
    api: (body, model) =>
      body.anthropic_version
        ? anthropicApi(named(body, model))
        : chatApi(openai.chatReader(), named(body, model)),
  },
  ...GOOGLE_ROUTES,
  {
    path: /\/model\/(?<model>.+)\/converse(?:-stream)?$/,
    provider: 'aws.bedrock',
    isCertain: true,
    fits: (body) => hasMessages(body) || body.promptVariables,
    api: (body, modelId, path) => bedrockApi(converse(path.endsWith('stream')), { ...body, modelId }),
  },
  {
    // Its body is the model's own, in any shape. So the model's id must be one of Bedrock's: `maker.name`, or an ARN.
    path: /\/model\/(?<model>arn(?::|%3A).+|[a-z][\w-]*\.[a-z][^/]+)\/invoke(?:-with-response-stream)?$/,
    provider: 'aws.bedrock',
    isCertain: true,
    fits: (body) => Object.keys(body).length > 0,
    api: invokeApi,
  },
  { path: /\/api\/chat$/, provider: 'ollama', fits: isChat, api: () => ollamaApi(ollama.chatReader) },
  {
    path: /\/api\/generate$/,
    provider: 'ollama',
    fits: ({ prompt }, model) => model && text(prompt),
    api: () => ollamaApi(ollama.generateReader),
  },
  {
    path: /\/v2\/chat$/,
    provider: 'cohere',
    fits: isChat,
    api: () => ({
      reader: cohere.chatReader,
      isPiece: isDelta,
      isLast: ({ type }) => type === 'message-end',
    }),
  },
  {
    path: /\/v1\/chat$/,
    provider: 'cohere',
    fits: ({ message, tool_results }) => typeof message === 'string' || tool_results,
    api: () => ({
      reader: cohere.firstChatReader,
      isLast: ({ event_type }) => event_type === 'stream-end',
      confirms: ({ generation_id }) => generation_id !== undefined,
    }),
  },
  {
    path: /\/v[12]\/embed$/,
    provider: 'cohere',
    fits: ({ texts, images, inputs, input_type }, model) =>
      model && (texts ?? (input_type && (images ?? inputs))),
    api: () => ({ reader: cohere.embeddingsReader }),
  },
];
