import type { Context } from '@opentelemetry/api';
import { digestOf, record, type ToolResult } from '@spanloom/wire';
import type { ModelCallInit } from '../record/model-span.ts';
import { reservedTurn } from './callers-turn.ts';
import type { HistoryMark } from './history-mark.ts';
import { sharesParent, type Turn } from './turn.ts';
import { Key, type WaitingTurns } from './waiting-turns.ts';

/** How far to look back past the last tool result. Apps put notes, and calls of their own, after the results. */
const LOOK_BACK = 12;
/** Shorter ids are counters such as `call_0`, which every conversation reuses. */
const UNIQUE_ID_LENGTH = 16;

export interface Continuation {
  turn: Turn;
  results: ToolResult[];
}

interface Recent {
  message: unknown;
  results: ToolResult[];
  digest?: number;
}

const only = <T>(items: T[]): T | undefined => (items.length === 1 ? items[0] : undefined);

/** The end of the history, newest first: as far as the latest run of tool results, and a little beyond. */
function recentMessages({ request, toolResults }: ModelCallInit): Recent[] {
  const history = request.history ?? [];
  const recent: Recent[] = [];
  let left = LOOK_BACK;
  for (let index = history.length - 1; index >= 0 && left > 0; index--) {
    const results = toolResults?.(record(history[index])) ?? [];
    recent.push({ message: history[index], results });
    // Each result may have its call as an item of its own.
    if (results.length === 0) left--;
    else if (recent.at(-2)?.results.length) left++;
  }
  return recent;
}

/** The results that follow the message at which the turn's last request ended, if they answer its reply. */
function answersAfter(turn: Turn, recent: Recent[], isMark: (each: Recent) => boolean): Continuation[] {
  // The newest message cannot be the mark: the reply and its results come after that.
  const position = recent.findIndex((each, index) => index > 0 && isMark(each));
  const results = recent
    .slice(0, Math.max(0, position))
    .reverse()
    .flatMap((each) => each.results);
  const answers = turn.calls.some((call) =>
    results.some(({ id, name = call.name }) => (call.id && id ? call.id === id : name === call.name)),
  );
  return answers ? [{ turn, results }] : [];
}

/** The turn, where there are several, that the caller had reserved or that has the request's parent. */
function chosen(found: Continuation[], context: Context): Continuation | undefined {
  return (
    only(found) ??
    found.find(({ turn }) => turn === reservedTurn(context)) ??
    only(found.filter(({ turn }) => sharesParent(turn, context)))
  );
}

/** The paused turn whose reply is the last message of this history. */
function resumed(
  waiting: WaitingTurns,
  { request }: ModelCallInit,
  context: Context,
): Continuation | undefined {
  const paused = waiting.find(Key.paused);
  const before = request.history?.at(-2);
  if (paused.length === 0 || !before) return undefined;
  const matching = (isMark: (mark: HistoryMark) => boolean): Continuation[] =>
    paused.filter((turn) => turn.pausedAfter?.some(isMark)).map((turn) => ({ turn, results: [] }));
  const digest = digestOf(before);
  return (
    chosen(
      matching((mark) => mark.message.deref() === before),
      context,
    ) ??
    chosen(
      matching((mark) => mark.digest === digest),
      context,
    )
  );
}

/** The waiting turn that a request continues. `undefined` when there is none, or when it could be one of several. */
export function findContinuation(
  waiting: WaitingTurns,
  init: ModelCallInit,
  context: Context,
): Continuation | undefined {
  const recent = recentMessages(init);
  const results = recent.toReversed().flatMap((each) => each.results);
  const previousId = init.request.resumeId ?? init.request.previousId;
  const byReply = previousId ? only(waiting.find(Key.reply(previousId))) : undefined;
  if (byReply) return { turn: byReply, results };
  const byPause = resumed(waiting, init, context);
  if (byPause || results.length === 0) return byPause;

  const ids = new Set([undefined, ...results.map((result) => result.id)]);
  // Some APIs take a result without the id of its call.
  const names = results.flatMap(({ id, name }) => (!id && name ? Key.tool(name) : []));
  const keys = new Set([...[...ids].map(Key.call), ...names]);
  const candidates = [...new Set([...keys].flatMap((key) => waiting.find(key)))];
  const matching = (isMark: (turn: Turn, each: Recent) => boolean): Continuation | undefined =>
    chosen(
      candidates.flatMap((turn) => answersAfter(turn, recent, (each) => isMark(turn, each))),
      context,
    );

  const certain = matching(({ mark }, { message }) => mark?.message.deref() === message);
  if (certain) return certain;
  const alike = matching(({ mark }, each) => mark?.digest === (each.digest ??= digestOf(each.message)));
  if (alike) return alike;
  // The history was rewritten, or the provider keeps it.
  const turn = only(
    candidates.filter(({ calls }) =>
      calls.some(({ id }) => id && id.length >= UNIQUE_ID_LENGTH && ids.has(id)),
    ),
  );
  return turn && { turn, results };
}
