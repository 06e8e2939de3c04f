// Loaded with the first prompt that is long enough to be cached.

import type { Usage } from '@spanloom/semconv';
import type { Endpoint, ModelReply, ModelRequest, Prompt } from '@spanloom/wire';
import { termsOf } from '@spanloom/wire/cache';
import type { Call, PastCall } from './call.ts';
import { fingerprintOf, ValueHasher } from './fingerprint.ts';
import { hashOfText, mix } from './hash.ts';
import { likenessOf } from './likeness.ts';
import { Memory } from './memory.ts';
import { Keys, lastMessageOf, type Leads, leadsOf, precedentOf, precedes } from './precedent.ts';
import { fallsShortOf, type Miss, missOf } from './verdict.ts';

export interface Sending {
  endpoint: Endpoint;
  request: ModelRequest;
  prompt: Prompt;
  agent: string | undefined;
  conversation: string | undefined;
  startTime: number;
  sentAt: number;
}

export interface Outcome {
  reply: ModelReply;
  usage: Usage;
  endedAt: number;
  span: { traceId: string; spanId: string } | undefined;
}

export interface Finding extends Miss {
  /** The call that it was held against. */
  past?: Pick<PastCall, 'traceId' | 'spanId'>;
}

/** Takes a call's outcome, remembers the call, and says whether it missed. */
export type Judge = (outcome: Outcome) => Finding | undefined;

const memory = new Memory();

const hashOf = (text: string | undefined): number => (text ? hashOfText(text) : 0);
const keyOf = (kind: string, server: number, hash: number): number =>
  mix(mix(hashOfText(kind), server), hash);

function describe({
  endpoint,
  request,
  prompt,
  agent,
  conversation,
  startTime,
  sentAt,
}: Sending): Call | undefined {
  const print = fingerprintOf(prompt);
  if (!print) return undefined;
  const { rules, marksEnd, settings } = termsOf(
    endpoint,
    request.pricedAs ?? request.model,
    prompt,
    print.marked > 0,
  );
  const server = mix(
    mix(hashOf(endpoint.address ?? endpoint.provider), endpoint.port ?? 0),
    hashOf(prompt.api),
  );
  let head = print.toolsEnd;
  for (let block = 0; block < print.headEnd; block++) head = mix(head, print.hashes[block]!);
  // Most calls have the head of one before, whose likeness need not be worked out again.
  const twin = memory.find(keyOf('head', server, head));
  return {
    print,
    likeness: twin?.head === head ? twin.likeness : likenessOf(prompt),
    rules,
    server,
    model: hashOf(request.model),
    head,
    settings: settings.map(([name, value]) => [name, new ValueHasher().hash(value)]),
    agent: hashOf(agent),
    conversation: hashOf(conversation),
    isPartial: Boolean(request.previousId ?? request.resumeId ?? request.conversationId),
    cached: marksEnd ? print.hashes.length : print.marked,
    lifetime: (!marksEnd && print.lifetime) || rules.lifetime,
    startTime,
    sentAt,
  };
}

/** The tokens that a call leaves in the cache. */
function leftBy({ rules, server, model }: Call, { input = 0, cacheRead, cacheWrite }: Usage): number {
  const read = cacheRead ?? 0;
  if (cacheWrite || rules.block === undefined) return read + (cacheWrite ?? 0);
  // A best-effort cache leaves out a count of zero. From the others, no count means that it is not known.
  if (cacheRead === undefined && !rules.isBestEffort) return 0;
  if (rules.isUnproven && !read && !memory.find(keyOf('hit', server, model))) return 0;
  return input < rules.minimum ? read : Math.max(read, input - (input % rules.block));
}

function ended(call: Call, { reply, usage, endedAt, span }: Outcome): PastCall {
  const read = usage.cacheRead ?? 0;
  const left = leftBy(call, usage);
  return {
    print: call.print,
    likeness: call.likeness,
    rules: call.rules,
    server: call.server,
    model: call.model,
    head: call.head,
    settings: call.settings,
    agent: call.agent,
    conversation: call.conversation,
    isPartial: call.isPartial,
    // A gateway may add a breakpoint that the request did not have.
    cached: call.cached || (left > 0 ? call.print.hashes.length : 0),
    lifetime: call.lifetime,
    startTime: call.startTime,
    sentAt: call.sentAt,
    id: 0,
    endedAt,
    input: usage.input ?? 0,
    read,
    left,
    isMeasured: !reply.ranServerTools && !usage.prompts && !usage.webSearches && !usage.fileSearches,
    ownFrom: lastMessageOf(call),
    hasSequel: false,
    traceId: span?.traceId,
    spanId: span?.spanId,
  };
}

/** Looks for the call's leads now, when only calls that have written the cache are known. */
export function watchCall(sending: Sending): Judge | undefined {
  memory.expire(sending.startTime);
  const call = describe(sending);
  if (!call) return undefined;
  const { server } = call;
  const { previousId, conversationId } = sending.request;
  const keys = new Keys(call);
  const thread = conversationId ? keyOf('thread', server, hashOf(conversationId)) : undefined;
  const link = previousId ? keyOf('reply', server, hashOf(previousId)) : thread;
  const linked = link === undefined ? undefined : memory.find(link);
  const leads: Leads = call.isPartial
    ? { exact: precedes(linked, call) ? linked : undefined, loose: [], alike: undefined }
    : leadsOf(memory, call, keys);
  const filed = keys.toFile();
  filed.push(keyOf('head', server, call.head));
  if (thread !== undefined) filed.push(thread);

  return (outcome) => {
    const now = ended(call, outcome);
    // Only the reply tells whether a history on the server is long enough to be cached.
    if (call.isPartial && now.input < call.rules.minimum) return undefined;
    const mayMiss =
      fallsShortOf(leads.exact ?? leads.alike, now) ||
      leads.loose.some(({ past }) => fallsShortOf(past, now));
    const precedent = mayMiss ? precedentOf(leads, call) : undefined;
    const miss = precedent && missOf(precedent, now);
    const parent = precedent?.isContinued ? precedent.past : leads.exact;
    if (parent) {
      now.ownFrom = Math.min(now.ownFrom, parent.ownFrom);
      parent.hasSequel = true;
    }
    // The sum over a server's own loop says nothing of what the prompt left.
    if (!now.isMeasured) now.left = now.read = 0;
    if (outcome.reply.id) filed.push(keyOf('reply', server, hashOf(outcome.reply.id)));
    if (call.rules.isUnproven && now.left > 0) filed.push(keyOf('hit', server, call.model));
    // A request that was only sent again takes the place of the one before.
    if (!call.isPartial && leads.exact?.print.hashes.length === call.print.hashes.length) {
      memory.remove(leads.exact);
    }
    memory.add(now, filed);
    return miss && { ...miss, past: precedent.past };
  };
}
