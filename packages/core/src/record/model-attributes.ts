import { Attr, type Attributes } from '@spanloom/semconv';
import type { Endpoint, ModelReply, ModelRequest } from '../wire/reader.ts';
import type { AttributeNames } from './attribute-list.ts';

/** What a sampler should see. */
export function identityAttributes(endpoint: Endpoint, request: ModelRequest): Attributes {
  return {
    [Attr.provider]: endpoint.provider,
    [Attr.requestModel]: request.model,
    [Attr.system]: endpoint.provider,
    [Attr.serverAddress]: endpoint.address,
    [Attr.serverPort]: endpoint.port,
    [Attr.conversationId]: request.conversationId,
  };
}

export const REPLY_ATTRIBUTES: AttributeNames<ModelReply> = {
  model: Attr.responseModel,
  id: Attr.responseId,
  finishReasons: Attr.finishReasons,
  serviceTier: Attr.responseServiceTier,
};

export const REQUEST_ATTRIBUTES: AttributeNames<ModelRequest> = {
  stream: Attr.stream,
  maxTokens: Attr.maxTokens,
  temperature: Attr.temperature,
  topP: Attr.topP,
  topK: Attr.topK,
  seed: Attr.seed,
  stopSequences: Attr.stopSequences,
  frequencyPenalty: Attr.frequencyPenalty,
  presencePenalty: Attr.presencePenalty,
  choiceCount: Attr.choiceCount,
  outputType: Attr.outputType,
  serviceTier: Attr.requestServiceTier,
};
