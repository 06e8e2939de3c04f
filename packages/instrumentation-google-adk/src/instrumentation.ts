import { ownerOf } from '@spanloom/core/internal';
import {
  GenAiInstrumentation,
  type InstrumentationOptions,
  type Interceptor,
  type Library,
  OwnSpans,
} from '@spanloom/core/plugin';
import { isRecord, record } from '@spanloom/wire';
import { name, version } from '../package.json';
import { traceAgent, traceWorkflow } from './agents.ts';
import { traceModel } from './models.ts';
import { traceTool } from './tools.ts';

const ADK = '@google/adk';
const ownSpans = new OwnSpans({ library: ADK });

const inFile = (file: string, targets: Library['targets']): Library => ({
  name: ADK,
  files: [`dist/esm/${file}`, `dist/cjs/${file}`],
  targets,
});

export class GoogleADKInstrumentation extends GenAiInstrumentation {
  constructor(options?: InstrumentationOptions) {
    super(name, version, 'google-adk', options);
  }

  protected libraries(): Library[] {
    const { recorder } = this;
    // Models and tools are subclasses, often the app's, and so are patched as they are met.
    const patchInherited = (instance: unknown, method: string, intercept: Interceptor): void => {
      const owner = ownerOf(instance, method);
      if (owner) this.patch(owner, method, intercept);
    };
    const [agent, model, tool] = [traceAgent(recorder), traceModel(recorder), traceTool(recorder)];
    const runAgent: Interceptor = (call) => {
      // An agent without a model uses its nearest ancestor's.
      for (let each = call.self; isRecord(each); each = each.parentAgent)
        patchInherited(each.model, 'generateContentAsync', model);
      return agent(call);
    };
    const newModel: Interceptor = (call) => {
      patchInherited(call.proceed(), 'generateContentAsync', model);
      return call.proceed();
    };
    const beforeTool: Interceptor = (call) => {
      patchInherited(record(call.args[0]).tool, 'runAsync', tool);
      return call.proceed();
    };

    return [
      inFile('agents/base_agent', [
        { owner: 'BaseAgent.prototype', method: 'runAsync', intercept: runAgent },
        { owner: 'BaseAgent.prototype', method: 'runLive', intercept: runAgent, optional: true },
      ]),
      inFile('models/registry', [{ owner: 'LLMRegistry', method: 'newLlm', intercept: newModel }]),
      inFile('plugins/plugin_manager', [
        { owner: 'PluginManager.prototype', method: 'runBeforeToolCallback', intercept: beforeTool },
      ]),
      inFile('workflow/workflow', [
        { owner: 'Workflow.prototype', method: 'runImpl', intercept: traceWorkflow(recorder) },
      ]),
      inFile('telemetry/tracing', ownSpans.silencing('tracer')),
    ];
  }
}
