import type { Activity, Interceptor, Recorder } from '@spanloom/core/plugin';
import { record, text, type Wire } from '@spanloom/wire';
import { configured, inThread, recordInput, run } from './runs.ts';

/** For the agent loop from before LangGraph. Both of its methods take the inputs first and the config last. */
export function agentExecutor(
  recorder: Recorder,
  watchPlanner: (executor: Wire, agent: Activity) => void,
): Interceptor {
  return (invocation) => {
    const config = record(invocation.args.slice(1).at(-1));
    const agent = recorder.start({
      kind: 'agent',
      name: text(config.runName ?? record(invocation.self).name),
      parent: inThread(configured(config, 'thread_id')),
    });
    watchPlanner(record(invocation.self), agent);
    recordInput(agent, invocation.args[0]);
    return run(agent, invocation, config);
  };
}
