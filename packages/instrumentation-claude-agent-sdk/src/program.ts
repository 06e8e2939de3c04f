// The settings of the program that the SDK starts. `options` are the transport's: a copy that the app never sees.

import { optionsOfInit, registered } from '@spanloom/core/internal';
import { notice } from '@spanloom/core/plugin';
import { type Endpoint, endpointAt, record, text, type Wire } from '@spanloom/wire';

const isOn = (value: unknown): boolean => /^(1|true|yes|on)$/i.test(text(value)?.trim() ?? '');

/**
 * Has the program say what each request was billed: in partial messages for the main thread, and in copies of
 * its transcript for sub-agents. The SDK drops those copies itself. Returns whether the app must be spared the rest.
 */
export function askForDetail(options: Record<string, unknown>): boolean {
  // Another build of the program might refuse the flag.
  const isBundled = /claude-agent-sdk[^\\/]*[\\/][^\\/]+$/.test(
    text(options.pathToClaudeCodeExecutable) ?? '',
  );
  if (isBundled && !options.spawnClaudeCodeProcess) options.sessionMirror = true;
  const isWanted =
    options.includePartialMessages ||
    'include-partial-messages' in record(options.extraArgs) ||
    isOn(record(options.env).CLAUDE_CODE_INCLUDE_PARTIAL_MESSAGES);
  if (!isWanted) options.includePartialMessages = true;
  return !isWanted;
}

/** Takes out of a message what partial messages added to it. Returns whether it would have come without them. */
export function withoutDetail(message: Wire): boolean {
  const { type, subtype, status } = message;
  if (type === 'result') Reflect.deleteProperty(message, 'begun_message_ids');
  return type !== 'stream_event' && !(type === 'system' && subtype === 'status' && status === 'requesting');
}

function traceEndpoint(env: Wire): string | undefined {
  const named = text(env.OTEL_EXPORTER_OTLP_TRACES_ENDPOINT) ?? text(env.OTEL_EXPORTER_OTLP_ENDPOINT);
  return named ?? (text(env.OTEL_TRACES_EXPORTER)?.includes('otlp') ? 'http://localhost' : undefined);
}

/** One collector has a port for each protocol, and loopback has several names. */
function collectorAt(url: string | undefined): string {
  const { address = '', port } = endpointAt(url?.includes('://') ? url : `http://${url}`, undefined);
  const isLoopback = /^(localhost|127\.0\.0\.1|::1)$/.test(address);
  if (!isLoopback) return address;
  return port === 80 || port === 4317 || port === 4318 ? 'localhost' : `localhost:${port}`;
}

/** Where the app's own provider sends is not always known. It is then taken to be the same place. */
function sharesOurEndpoint(env: Wire): boolean {
  const given = optionsOfInit();
  const destination = text(given.destination ?? process.env.SPANLOOM_DESTINATION)?.toLowerCase();
  if (destination === 'files') return false;
  const hasProvider = destination !== 'endpoint' && registered()?.trace !== undefined;
  const ours = (hasProvider ? undefined : text(given.endpoint)) ?? traceEndpoint(process.env);
  return ours ? collectorAt(ours) === collectorAt(traceEndpoint(env)) : hasProvider;
}

/** The program's own spans bear usage too, so it must not send them to where ours go. */
export function keepOneCount(options: Record<string, unknown>): void {
  const env = record(options.env);
  const exporters = text(env.OTEL_TRACES_EXPORTER)?.split(/\s*,\s*/) ?? [];
  const isTracing =
    isOn(env.CLAUDE_CODE_ENABLE_TELEMETRY) &&
    isOn(env.CLAUDE_CODE_ENHANCED_TELEMETRY_BETA ?? env.ENABLE_ENHANCED_TELEMETRY_BETA);
  if (!isTracing || !exporters.includes('otlp') || !sharesOurEndpoint(env)) return;
  options.env = {
    ...env,
    OTEL_TRACES_EXPORTER: exporters.filter((each) => each !== 'otlp').join() || 'none',
  };
  notice(
    "Claude Code's own spans would count every token a second time, so they are not exported. " +
      'To have them instead, turn off the claude-agent-sdk instrumentation.',
  );
}

/** By the program's name for it: the switch, the variable of the base URL, and the provider. */
const PLATFORMS: Record<string, [string, string, string]> = {
  bedrock: ['CLAUDE_CODE_USE_BEDROCK', 'ANTHROPIC_BEDROCK_BASE_URL', 'aws.bedrock'],
  mantle: ['CLAUDE_CODE_USE_MANTLE', 'ANTHROPIC_BEDROCK_MANTLE_BASE_URL', 'aws.bedrock'],
  vertex: ['CLAUDE_CODE_USE_VERTEX', 'ANTHROPIC_VERTEX_BASE_URL', 'gcp.vertex_ai'],
  foundry: ['CLAUDE_CODE_USE_FOUNDRY', 'ANTHROPIC_FOUNDRY_BASE_URL', 'azure.ai.inference'],
};

function regionalUrl(platform: string | undefined, env: Wire): string | undefined {
  const [aws, google] = [text(env.AWS_REGION), text(env.CLOUD_ML_REGION)];
  if (platform === 'bedrock') return aws && `https://bedrock-runtime.${aws}.amazonaws.com`;
  if (platform !== 'vertex' || !google) return undefined;
  if (google === 'us' || google === 'eu') return `https://aiplatform.${google}.rep.googleapis.com`;
  return `https://${google === 'global' ? '' : `${google}-`}aiplatform.googleapis.com`;
}

/** `stated` is the program's own word, which also covers its settings files. */
export function endpointOf(env: Wire, stated: string | undefined): Endpoint {
  const platform = stated ?? Object.entries(PLATFORMS).find(([, [flag]]) => isOn(env[flag]))?.[0];
  const [, variable, provider] = PLATFORMS[platform ?? ''] ?? [];
  if (variable)
    return { ...endpointAt(text(env[variable]) ?? regionalUrl(platform, env), provider), provider };
  return endpointAt(text(env.ANTHROPIC_BASE_URL) ?? 'https://api.anthropic.com', 'anthropic');
}
