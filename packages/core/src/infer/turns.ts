import type { Context } from '@opentelemetry/api';
import type { ModelReply } from '@spanloom/wire';
import { activeContext, spanOf } from '../otel/context.ts';
import { MADE_IN_KEY } from '../otel/foreign-spans.ts';
import { activityOf } from '../record/activity.ts';
import type { Ending } from '../record/ending.ts';
import type { ModelCallInit } from '../record/model-span.ts';
import type { Source } from '../record/source.ts';
import { scopeOf } from '../scope.ts';
import { shared } from '../shared.ts';
import { callersTurn, setCallersTurn } from './callers-turn.ts';
import { findContinuation } from './continuation.ts';
import { type HistoryMark, markOf } from './history-mark.ts';
import { serverNames } from './tool-names.ts';
import { type PendingCall, sharesParent, Turn } from './turn.ts';
import { Key, WaitingTurns } from './waiting-turns.ts';

const RETRIED = new Set(['rate_limit', 'server', 'timeout', 'connection']);

const waiting = shared('waiting-turns', () => new WaitingTurns());

export interface InferredStep {
  /** The parent of the request's span. */
  context: Context;
  onEnd(this: void, reply: ModelReply, ending: Ending | undefined, time: number): void;
}

const only = (turns: Turn[]): Turn | undefined => (turns.length === 1 ? turns[0] : undefined);

function insideKnownLoop(context: Context): boolean {
  for (let each = activityOf(context); each; each = each.parent)
    if (each.ownsLoop && !each.ended) return true;
  return false;
}

function afterReply(turn: Turn, mark: HistoryMark | undefined): InferredStep['onEnd'] {
  return (reply, ending, time) => {
    turn.agent.lastActive = time;
    if (reply.resumeId && !ending) {
      Object.assign(turn, { calls: [], replyId: reply.resumeId });
      return waiting.add(turn, 'abandoned');
    }
    // An app may stop reading a stream as soon as it has the tool calls.
    if (reply.toolCalls?.length && (!ending || (ending === 'cancelled' && reply.finishReasons))) {
      Object.assign(turn, {
        calls: reply.toolCalls.map((call) => ({ ...call })),
        replyId: reply.id,
        repliedAt: time,
        mark,
        pausedAfter: undefined,
      });
      waiting.add(turn, 'abandoned');
    } else if (reply.isPaused && mark && !ending) {
      // After a second pause, some apps add the new reply to the history, and some put it in place of the first.
      const pausedAfter = [turn.pausedAfter?.[0] ?? mark, mark];
      Object.assign(turn, { calls: [], replyId: reply.id, pausedAfter });
      waiting.add(turn, 'abandoned');
    } else if (
      typeof ending === 'object' &&
      RETRIED.has(ending.type) &&
      (turn.calls.length > 0 || turn.pausedAfter)
    ) {
      // The app may send the same request again.
      waiting.add(turn, ending);
    } else {
      turn.end(ending);
    }
  };
}

/** Joins a request to the hand-written loop that it continues, or opens a turn if it may begin one. */
export function inferTurn(source: Source, init: ModelCallInit): InferredStep | undefined {
  const { request } = init;
  if (!request.offersTools && waiting.size === 0) return undefined;
  const context = init.parent ?? activeContext();
  if (insideKnownLoop(context)) return undefined;

  const continued = waiting.size > 0 ? findContinuation(waiting, init, context) : undefined;
  if (!continued && !request.offersTools) return undefined;

  let turn = continued?.turn;
  if (continued) {
    waiting.remove(continued.turn);
    continued.turn.agent.endingIfAbandoned = 'abandoned';
    continued.turn.recordTools(continued.results, init.startTime);
  }
  if (!turn || !sharesParent(turn, context)) {
    // Under another parent the work belongs to another request, so it is linked and not moved.
    const earlier = turn?.agent.span?.spanContext();
    turn?.end();
    turn = new Turn(source, context, init, earlier && [{ context: earlier }]);
  }
  setCallersTurn(context, turn);
  const madeIn = spanOf(context);
  return {
    context: turn.agent.activeIn(madeIn ? context.setValue(MADE_IN_KEY, madeIn) : context),
    onEnd: afterReply(turn, markOf(request.history)),
  };
}

/** The place in a waiting turn for a tool execution that is measured, so that it is not inferred as well. */
export function adoptingTurn(
  context: Context,
  name: string,
  callId: string | undefined,
  mayHavePrefix: boolean,
): { context: Context; callId: string | undefined } | undefined {
  if (waiting.size === 0 || insideKnownLoop(context)) return undefined;
  const fits = (call: PendingCall): boolean =>
    (mayHavePrefix ? serverNames(call.name).includes(name) : call.name === name) &&
    !call.adopted &&
    (!callId || !call.id || call.id === callId);
  const own = callersTurn();
  const candidates = waiting.find(Key.tool(name)).filter((turn) => turn.calls.some(fits));
  const siblings = candidates.filter((turn) => sharesParent(turn, context));
  const inScope = siblings.filter(({ agent }) => scopeOf(agent.parentContext) === scopeOf(context));
  const turn = own && candidates.includes(own) ? own : (only(siblings) ?? only(inScope));

  const fitting = turn?.calls.filter(fits);
  const call = fitting?.find((each) => each.name === name) ?? fitting?.[0];
  if (!turn || !call) {
    // It belongs to one of these, and a missing span misleads less than a doubled one.
    for (const sibling of siblings) for (const each of sibling.calls.filter(fits)) each.measured = true;
    return undefined;
  }
  call.measured = call.adopted = true;
  turn.agent.lastActive = turn.agent.now();
  // Under a span of the app's own, the tool stays where the app put it.
  return { context: sharesParent(turn, context) ? turn.agent.activeIn(context) : context, callId: call.id };
}
