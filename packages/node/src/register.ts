import threads from 'node:worker_threads';
import { readEnvironment, SETTING_FIELDS } from '@spanloom/core/internal';
import { guarded } from '@spanloom/core/plugin';
import { runtime, warnOfOtherRelease } from './runtime.ts';

// `--require` also runs on the thread of Node's module loader, where there is no app.
if (!threads.isInternalThread) {
  warnOfOtherRelease();
  if (!runtime.started) guarded(() => runtime.start({}, readEnvironment(SETTING_FIELDS).convention));
}
