import type { Context, Link } from '@opentelemetry/api';
import { Attr } from '@spanloom/semconv';
import type { ToolCall, ToolResult } from '@spanloom/wire';
import { spanOf } from '../otel/context.ts';
import { isForeignRequest, type VisibleSpan } from '../otel/foreign-spans.ts';
import { Activity } from '../record/activity.ts';
import { type Ending, reportedEnding } from '../record/ending.ts';
import type { ModelCallInit } from '../record/model-span.ts';
import type { Source } from '../record/source.ts';
import type { HistoryMark } from './history-mark.ts';

export interface PendingCall extends ToolCall {
  /** Whether the tool's execution has a measured span, so that none is inferred for it. */
  measured?: boolean;
  /** Whether that span is known to be for this very call. */
  adopted?: boolean;
}

/** An agent turn that no framework announced, pieced together from its model requests. Other copies of core see it too. */
export class Turn {
  readonly agent: Activity;
  readonly parentId: string | undefined;
  /** The last reply, and the request that it answered. */
  calls: PendingCall[] = [];
  replyId: string | undefined;
  repliedAt = 0;
  mark: HistoryMark | undefined;
  /** While the server has paused the turn, the messages that its reply may come back after. */
  pausedAfter: HistoryMark[] | undefined;

  constructor(source: Source, parent: Context, { endpoint, startTime }: ModelCallInit, links?: Link[]) {
    this.parentId = spanOf(parent)?.spanContext().spanId;
    const attributes = { [Attr.provider]: endpoint.provider, [Attr.inferred]: true };
    this.agent = new Activity(source, { kind: 'agent', parent, attributes, links, startTime });
  }

  /** Records the last reply's tool calls as having run from that reply until the next request began. */
  recordTools(results: ToolResult[], nextStart: number | undefined): void {
    const { agent } = this;
    const now = Math.max(nextStart ?? agent.now(), this.repliedAt);
    const unclaimed = results.filter((result) => !this.calls.some(({ id }) => id && id === result.id));
    for (const call of this.calls) {
      const result = results.findLast(({ id }) => id && id === call.id) ?? takeResult(unclaimed, call);
      if (call.measured) continue;
      // A retry of the next request carries the same results again.
      call.measured = true;
      const tool = new Activity(agent.source, {
        kind: 'tool',
        name: call.name,
        parent: agent.context,
        startTime: this.repliedAt,
        attributes: {
          [Attr.toolType]: 'function',
          [Attr.toolCallId]: call.id ?? result?.id,
          [Attr.inferred]: true,
        },
      });
      tool.input(call.arguments);
      if (tool.capture) tool.output(result?.content());
      tool.end(result?.failed ? reportedEnding({ code: 'tool_error' }) : undefined, now);
    }
    agent.lastActive = now;
  }

  /** Ends the turn at its last activity. */
  end(ending?: Ending): void {
    this.agent.end(ending, this.agent.lastActive);
  }
}

/** Where the call or the result has no id, they pair by name and order. */
function takeResult(results: ToolResult[], call: ToolCall): ToolResult | undefined {
  const index = results.findIndex(({ id, name = call.name }) => !(id && call.id) && name === call.name);
  return index < 0 ? undefined : results.splice(index, 1)[0];
}

/** Whether work in a context has a turn's parent. Another tracer's span around one request is no parent. */
export function sharesParent({ agent, parentId }: Turn, context: Context): boolean {
  const current: VisibleSpan = spanOf(context) ?? {};
  const currentIds = current.spanContext?.();
  if (currentIds?.spanId === parentId) return true;
  const first: VisibleSpan = spanOf(agent.parentContext) ?? {};
  if (!isForeignRequest(first)) return false;
  const outerId = first.parentSpanContext?.spanId;
  if (current.name !== first.name && !isForeignRequest(current)) return currentIds?.spanId === outerId;
  return (
    current.parentSpanContext?.spanId === outerId || currentIds?.traceId === first.spanContext?.().traceId
  );
}
