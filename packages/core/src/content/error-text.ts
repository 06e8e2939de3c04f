import { withoutCredentials } from '@spanloom/wire';
import type { Failure } from '../record/ending.ts';
import type { Settings } from '../settings/settings.ts';
import { knownCredentialsRemover } from './known-credentials.ts';
import { redacted } from './redaction.ts';

const MAX_LENGTH = 8192;
const WITHHELD = '[withheld: it may quote content]';

/** The plain words that say what failed, before anything is quoted. */
const LEAD = /^[\w ,.-]{1,80}?(?=\s*[:'"`{[\n])/;
const SAYS_WHAT_FAILED = /pars|valid|schema|unexpected|error|fail|generated/i;

type ErrorText = Pick<Failure, 'message' | 'stack'>;

function withoutQuotes({ className, message = '', stack }: Failure): ErrorText {
  const lead = LEAD.exec(message)?.[0] ?? '';
  const rest = SAYS_WHAT_FAILED.test(lead) ? `${lead}: ${WITHHELD}` : WITHHELD;
  // A stack repeats the message, which may itself quote a stack.
  const frames = stack?.replace(message, '').match(/\n\s+at .*/g);
  return { message: rest, stack: frames ? `${className}: ${rest}${frames.join('')}` : undefined };
}

/** What may be recorded of an error's message and stack. */
export function errorTextOf(failure: Failure, settings: Settings, recordsContent: boolean): ErrorText {
  if (!settings.errorText) return {};
  const withoutKnownCredentials = knownCredentialsRemover();
  const clean = (text: string | undefined): string | undefined => {
    if (!text) return undefined;
    // Cut with room to spare, so that a credential across the limit is still known for one.
    const scrubbed = withoutKnownCredentials(withoutCredentials(text.slice(0, 2 * MAX_LENGTH)));
    return redacted(scrubbed, settings.redact).slice(0, MAX_LENGTH);
  };
  const { message, stack } = failure.quotesData && !recordsContent ? withoutQuotes(failure) : failure;
  return { message: clean(message), stack: clean(stack) };
}
