// The three forms in which a chat model of any provider replies: a result, chunks, or events.

import { addUsage, count, type OutputMessage, type Usage } from '@spanloom/semconv';
import {
  finishReason,
  type Fold,
  isRecord,
  type ModelReply,
  record,
  records,
  text,
  texts,
  type ToolCall,
  type Wire,
} from '@spanloom/wire';
import { inputMessage, joined, toolCalls } from './messages.ts';

function usageOf(metadata: Wire): Usage {
  const input = record(metadata.input_token_details);
  const output = record(metadata.output_token_details);
  return {
    input: count(metadata.input_tokens),
    output: count(metadata.output_tokens),
    cacheRead: count(input.cache_read),
    cacheWrite: count(input.cache_creation),
    reasoning: count(output.reasoning),
    audioInput: count(input.audio) || undefined,
    audioOutput: count(output.audio) || undefined,
  };
}

function reasonIn(info: Wire): string | undefined {
  return text(
    info.finish_reason ?? info.finishReason ?? info.stop_reason ?? info.stopReason ?? info.done_reason,
  );
}

function reasonOf({ message, generationInfo }: Wire): string | undefined {
  return reasonIn(record(generationInfo)) ?? reasonIn(record(record(message).response_metadata));
}

function modelOf({ message, generationInfo }: Wire): string | undefined {
  const metadata = record(record(message).response_metadata);
  return text(metadata.model_name ?? metadata.model ?? record(generationInfo).model_name);
}

function outputMessage(message: Wire, reason: string | undefined): OutputMessage {
  return { role: 'assistant', parts: inputMessage(message).parts, finish_reason: finishReason(reason) };
}

export function resultReply(result: Wire, withContent: boolean): ModelReply {
  const generations = records(result.generations);
  const first = record(generations[0]);
  const message = record(first.message);
  // Never `estimatedTokenUsage`, which nobody billed.
  const { promptTokens, completionTokens } = record(record(result.llmOutput).tokenUsage);
  return {
    id: text(message.id),
    model: modelOf(first),
    finishReasons: texts(generations.map(reasonOf)),
    // Each choice repeats the usage of the whole request.
    usage: isRecord(message.usage_metadata)
      ? usageOf(message.usage_metadata)
      : { input: count(promptTokens), output: count(completionTokens) },
    toolCalls: toolCalls(message, withContent),
    messages: withContent
      ? generations.map((each) => outputMessage(record(each.message), reasonOf(each)))
      : undefined,
  };
}

function withMessage(reply: ModelReply, message: Wire): ModelReply {
  const messages = [outputMessage(message, reply.finishReasons?.[0])];
  return { ...reply, toolCalls: toolCalls(message, true), messages };
}

export function chunkFold(withContent: boolean): Fold {
  const reply: ModelReply = {};
  const calls = new Map<unknown, ToolCall>();
  const chunks: Wire[] = [];
  return {
    add(chunk) {
      const message = record(chunk.message);
      const reason = reasonOf(chunk);
      reply.id ??= text(message.id)?.startsWith('run-') ? undefined : text(message.id);
      reply.model ??= modelOf(chunk);
      if (reason) reply.finishReasons = [reason];
      // Unlike a provider's own counts, those of LangChain's chunks are increments.
      if (isRecord(message.usage_metadata))
        reply.usage = addUsage(reply.usage ?? {}, usageOf(message.usage_metadata));
      const pieces = records(message.tool_call_chunks);
      for (const { id, index, name } of pieces.length > 0 ? pieces : records(message.tool_calls)) {
        const key = text(id) ?? index ?? calls.size;
        if (text(name)) calls.set(key, { id: text(id), name: name as string });
      }
      if (withContent) chunks.push(message);
    },
    reply: () =>
      chunks.length > 0 ? withMessage(reply, joined(chunks)) : { ...reply, toolCalls: [...calls.values()] },
  };
}

export function eventFold(withContent: boolean): Fold {
  const reply: ModelReply = {};
  const content: Wire[] = [];
  const tool_calls: Wire[] = [];
  return {
    add(event) {
      if (isRecord(event.usage)) reply.usage = usageOf(event.usage);
      if (event.event === 'message-start') reply.id = text(event.id);
      else if (event.event === 'message-finish') {
        reply.finishReasons = texts(event.finishReason ?? event.reason);
        reply.model = modelOf({ message: { response_metadata: event.responseMetadata } });
      } else if (event.event === 'content-block-finish') {
        const block = record(event.content);
        if (block.type === 'tool_call')
          tool_calls.push(withContent ? block : { id: block.id, name: block.name });
        else if (withContent && block.type !== 'invalid_tool_call') content.push(block);
      }
    },
    reply: () =>
      withContent
        ? withMessage(reply, { content, tool_calls })
        : { ...reply, toolCalls: toolCalls({ tool_calls }, false) },
  };
}
