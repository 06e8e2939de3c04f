export { blockParts } from './blocks.ts';
export { messagesReader } from './messages.ts';
export { anthropicBilling, DECLINED_ATTEMPT } from './usage.ts';
export { batchResult } from './batch.ts';
export { ANTHROPIC_SDK_SPANS } from './sdk-spans.ts';
