import type { Ending } from '../record/ending.ts';
import { serverNames } from './tool-names.ts';
import type { Turn } from './turn.ts';

const MAX_WAITING = 1000;
const MAX_TIMER_MS = 2 ** 31 - 1;

/** The keys that a waiting turn is found by. Calls without an id share one key. */
export const Key = {
  call: (id: string | undefined): string => `call ${id ?? ''}`,
  paused: 'paused',
  reply: (id: string): string => `reply ${id}`,
  tool: (name: string): string => `tool ${name}`,
};

/** The turns whose tools are running. The oldest gives way when there are too many. */
export class WaitingTurns {
  readonly #waits = new Map<Turn, { keys: string[]; timer: NodeJS.Timeout }>();
  readonly #byKey = new Map<string, Set<Turn>>();

  get size(): number {
    return this.#waits.size;
  }

  find(key: string): Turn[] {
    return [...(this.#byKey.get(key) ?? [])].filter((turn) => !turn.agent.ended);
  }

  /** `ending` is how the turn ends if nothing continues it. */
  add(turn: Turn, ending: Ending): void {
    const [oldest] = this.#waits.keys();
    if (oldest && this.#waits.size >= MAX_WAITING) this.#expire(oldest);

    const keys = turn.calls.flatMap(({ id, name }) => [Key.call(id), ...serverNames(name).map(Key.tool)]);
    if (turn.replyId) keys.push(Key.reply(turn.replyId));
    if (turn.pausedAfter) keys.push(Key.paused);
    for (const key of keys) this.#byKey.set(key, (this.#byKey.get(key) ?? new Set<Turn>()).add(turn));
    const timeout = Math.min(turn.agent.settings.inferTimeoutMs, MAX_TIMER_MS);
    this.#waits.set(turn, { keys, timer: setTimeout(() => this.#expire(turn), timeout).unref() });
    turn.agent.endingIfAbandoned = ending;
  }

  remove(turn: Turn): void {
    const wait = this.#waits.get(turn);
    if (!wait) return;
    this.#waits.delete(turn);
    clearTimeout(wait.timer);
    for (const key of wait.keys) {
      const turns = this.#byKey.get(key);
      turns?.delete(turn);
      if (turns?.size === 0) this.#byKey.delete(key);
    }
  }

  #expire(turn: Turn): void {
    this.remove(turn);
    turn.agent.abandon();
  }
}
