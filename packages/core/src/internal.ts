// What the other Spanloom packages need beyond the plugin API. They are released together with this one, so
// these names can change in any release.

export { learnCredentials } from './content/known-credentials.ts';
export { redacted } from './content/redaction.ts';
export { patchAssignedMethod, patchGetter } from './hook/accessors.ts';
export { filesAt, installedPackages, manifestAt } from './hook/installed.ts';
export { mainLibrary } from './hook/library.ts';
export { watchModule } from './hook/modules.ts';
export { ownerOf } from './hook/owner.ts';
export { patchMethod } from './hook/patch.ts';
export { StandIn, type Watched } from './hook/stand-in.ts';
export { isWireTraced } from './hook/stray-requests.ts';
export { viewWith } from './hook/view-with.ts';
export { reserveCallersTurn } from './infer/callers-turn.ts';
export { serverNames } from './infer/tool-names.ts';
export { debug, noticesOf, privateApiChanged } from './notices.ts';
export { enterContext, runInContext, spanOf, standbyStorage } from './otel/context.ts';
export { isForeignRequest, isUsageAttribute, MADE_IN_KEY } from './otel/foreign-spans.ts';
export { withInheritedParent } from './otel/inherited-parent.ts';
export { keepsApart, optionsOfInit, registered, setStandbyProviders } from './otel/registry.ts';
export { checkApiKeys } from './otel/shape-check.ts';
export { propagatedEntries, traceHeaders } from './otel/trace-context.ts';
export { abortEnding } from './record/ending.ts';
export { billForeignCall, type ForeignCall } from './record/foreign-call.ts';
export type { ModelCallInit, ModelSpan } from './record/model-span.ts';
export { abandonOpenSpans, abandonWhenCollected, forgetOwner } from './record/open-spans.ts';
export { extendScope, scopeOf } from './scope.ts';
export * from './settings/fields.ts';
export { processSettings, SETTING_FIELDS } from './settings/settings.ts';
export type { RunOptions } from './watch/activity-watcher.ts';
export { isAsyncIterator } from './watch/iterator.ts';
export { watchReadable } from './watch/readable.ts';
