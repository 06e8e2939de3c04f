import { type Answer, type Dialect, inputTokens, sse, words } from './dialect.ts';

function chatUsage({ usage }: Answer): object {
  return {
    prompt_tokens: inputTokens(usage),
    completion_tokens: usage.output,
    total_tokens: inputTokens(usage) + usage.output,
    prompt_tokens_details: { cached_tokens: usage.cacheRead, cache_write_tokens: usage.cacheWrite },
  };
}

function chatCalls({ toolCalls }: Answer): object[] {
  return toolCalls.map(({ id, name, input }) => ({
    id,
    type: 'function',
    // A string stands for arguments that are not JSON.
    function: { name, arguments: typeof input === 'string' ? input : JSON.stringify(input) },
  }));
}

const finish = (answer: Answer): string => (answer.toolCalls.length > 0 ? 'tool_calls' : 'stop');

export const chat: Dialect = {
  path: /\/chat\/completions$/,
  ask: (body) => ({
    model: body.model,
    stream: Boolean(body.stream),
    tools: (body.tools ?? []).map((tool: any) => tool.function.name),
    hasResults: body.messages.at(-1)?.role === 'tool',
  }),
  whole(answer) {
    const calls = answer.toolCalls.length > 0 ? { tool_calls: chatCalls(answer) } : {};
    const message = { role: 'assistant', content: answer.text || null, ...calls };
    const choices = [{ index: 0, message, finish_reason: finish(answer) }];
    return {
      id: answer.id,
      object: 'chat.completion',
      created: 1,
      model: answer.model,
      choices,
      usage: chatUsage(answer),
    };
  },
  frames(answer, body) {
    const withUsage = body.stream_options?.include_usage;
    const head = { id: answer.id, object: 'chat.completion.chunk', created: 1, model: answer.model };
    const chunk = (delta: object, finish_reason: string | null = null): string =>
      sse({ ...head, choices: [{ index: 0, delta, finish_reason }], ...(withUsage && { usage: null }) });
    return [
      chunk({ role: 'assistant', content: '' }),
      ...words(answer.text).map((content) => chunk({ content })),
      ...chatCalls(answer).map((call, index) => chunk({ tool_calls: [{ index, ...call }] })),
      chunk({}, finish(answer)),
      ...(withUsage ? [sse({ ...head, choices: [], usage: chatUsage(answer) })] : []),
      sse('[DONE]'),
    ];
  },
};

function response(answer: Answer): any {
  const { id, model, text, toolCalls, usage } = answer;
  const content = [{ type: 'output_text', text, annotations: [] }];
  const output = [
    ...(text ? [{ type: 'message', id: `msg_${id}`, role: 'assistant', status: 'completed', content }] : []),
    ...toolCalls.map((call) => ({
      type: 'function_call',
      id: `fc_${call.id}`,
      call_id: call.id,
      name: call.name,
      arguments: JSON.stringify(call.input),
      status: 'completed',
    })),
  ];
  const counts = {
    input_tokens: inputTokens(usage),
    input_tokens_details: { cached_tokens: usage.cacheRead, cache_write_tokens: usage.cacheWrite },
    output_tokens: usage.output,
    output_tokens_details: { reasoning_tokens: 0 },
    total_tokens: inputTokens(usage) + usage.output,
  };
  return { id, object: 'response', created_at: 1, model, status: 'completed', output, usage: counts };
}

function itemEvents(item: any, output_index: number): object[] {
  const at = { item_id: item.id, output_index };
  const [part] = item.content ?? [];
  const body = part
    ? [
        { type: 'response.content_part.added', ...at, content_index: 0, part: { ...part, text: '' } },
        ...words(part.text).map((delta) => ({
          type: 'response.output_text.delta',
          ...at,
          content_index: 0,
          delta,
        })),
      ]
    : [{ type: 'response.function_call_arguments.delta', ...at, delta: item.arguments }];
  const empty = { ...item, status: 'in_progress', ...(part ? { content: [] } : { arguments: '' }) };
  return [
    { type: 'response.output_item.added', output_index, item: empty },
    ...body,
    { type: 'response.output_item.done', output_index, item },
  ];
}

export const responses: Dialect = {
  path: /\/responses(\/compact)?$/,
  ask: (body) => ({
    model: body.model,
    stream: Boolean(body.stream),
    tools: (body.tools ?? []).map((tool: any) => tool.name),
    hasResults: Array.isArray(body.input) && body.input.at(-1)?.type === 'function_call_output',
  }),
  whole: response,
  frames(answer) {
    const whole = response(answer);
    return [
      { type: 'response.created', response: { ...whole, status: 'in_progress', output: [], usage: null } },
      ...whole.output.flatMap(itemEvents),
      { type: 'response.completed', response: whole },
    ].map((event, sequence_number) => sse({ ...event, sequence_number }, event.type));
  },
};

export const embeddings: Dialect = {
  path: /\/embeddings$/,
  ask: (body) => ({ model: body.model, stream: false, tools: [], hasResults: false }),
  whole({ model, usage }, body) {
    const vector = new Float32Array([0.5, 0.25]);
    const embedding =
      body.encoding_format === 'base64' ? Buffer.from(vector.buffer).toString('base64') : [...vector];
    const data = [body.input].flat().map((_, index) => ({ object: 'embedding', index, embedding }));
    return {
      object: 'list',
      model,
      data,
      usage: { prompt_tokens: inputTokens(usage), total_tokens: inputTokens(usage) },
    };
  },
};
