// Version 2 of Cohere's chat. Its messages are those of chat completions.

import { finishReason } from '../finish-reason.ts';
import {
  assistantParts,
  chatMessage,
  chatToolCalls,
  chatToolResults,
  toolDefinition,
} from '../openai/chat-messages.ts';
import { leavesChoice, outputType } from '../openai/chat.ts';
import type { Fold, ModelReply, ModelRequest, Reader } from '../reader.ts';
import { list, number, record, records, text, texts, type Wire } from '../values.ts';
import { cohereBilling } from './usage.ts';

export function request(body: Wire): ModelRequest {
  const tools = list(body.tools).length;
  return {
    model: text(body.model),
    stream: body.stream === true,
    maxTokens: number(body.max_tokens),
    temperature: number(body.temperature),
    topP: number(body.p),
    topK: number(body.k),
    seed: number(body.seed),
    stopSequences: texts(body.stop_sequences),
    frequencyPenalty: number(body.frequency_penalty),
    presencePenalty: number(body.presence_penalty),
    outputType: outputType(body.response_format),
    offersTools: tools > 0 && leavesChoice(text(body.tool_choice)?.toLowerCase(), tools),
    history: list(body.messages),
  };
}

/** The plan before a tool call, and the blocks of thinking, are the model's reasoning. */
function asChatMessage(message: Wire): Wire {
  const blocks = records(message.content);
  const thoughts = [message.tool_plan, ...blocks.map((block) => block.thinking)];
  const isText = blocks.length === 0 || message.role === 'tool';
  const content = isText ? message.content : blocks.filter((block) => block.type !== 'thinking');
  return { ...message, content, reasoning: texts(thoughts)?.join('') };
}

export function reply(body: Wire, withContent: boolean): ModelReply {
  const message = record(body.message);
  const reason = text(body.finish_reason);
  const finish_reason = finishReason(reason);
  return {
    id: text(body.id),
    finishReasons: texts(reason),
    ...cohereBilling(record(body.usage)),
    error:
      reason === 'ERROR' || reason === 'TIMEOUT' ? { code: reason, message: text(body.error) } : undefined,
    toolCalls: chatToolCalls(message, withContent),
    messages: withContent
      ? [{ role: 'assistant', parts: assistantParts(asChatMessage(message)), finish_reason }]
      : undefined,
  };
}

function fold(withContent: boolean): Fold {
  const message = {
    content: '',
    tool_plan: '',
    tool_calls: [] as { id: unknown; function: { name: unknown; arguments: string } }[],
  };
  let id: unknown;
  let ending: Wire = {};
  return {
    add(event) {
      const delta = record(event.delta);
      const { content, tool_plan, tool_calls } = record(delta.message);
      const call = record(record(tool_calls).function);
      if (event.type === 'message-start') id = event.id;
      if (event.type === 'message-end') ending = delta;
      if (event.type === 'tool-call-start')
        message.tool_calls.push({ id: record(tool_calls).id, function: { name: call.name, arguments: '' } });
      if (!withContent) return;
      message.content += text(record(content).text) ?? '';
      message.tool_plan += text(tool_plan ?? record(content).thinking) ?? '';
      const latest = message.tool_calls.at(-1);
      if (latest) latest.function.arguments += text(call.arguments) ?? '';
    },
    reply: () => reply({ ...ending, id, message }, withContent),
  };
}

export const chatReader: Reader = {
  api: 'chat',
  request,
  content: (body) => ({
    messages: records(body.messages).map((message) => chatMessage(asChatMessage(message))),
    tools: records(body.tools).map(toolDefinition),
  }),
  reply,
  fold,
  toolResults: chatToolResults,
};
