import {
  GenAiInstrumentation,
  type InstrumentationOptions,
  type Interceptor,
  type Library,
  type Target,
} from '@spanloom/core/plugin';
import { name, version } from '../package.json';
import { agentExecutor } from './agent-executor.ts';
import { chain, sequence } from './chains.ts';
import { graph, graphLoop } from './graphs.ts';
import { chatModelEntries } from './models/chat-models.ts';
import { embeddingRequest, watchEmbeddingClasses } from './models/embeddings.ts';
import type { Patch } from './models/late-patch.ts';
import { retriever } from './retrievers.ts';
import { tool } from './tools.ts';
import { plannerWatcher } from './unrun-calls.ts';

const CORE = '@langchain/core';
const SINCE_LATER_VERSION = true;

function target(className: string, method: string, intercept: Interceptor, optional = false): Target {
  return { owner: `${className}.prototype`, method, intercept, optional };
}

function library(packageName: string, file: string, ...targets: Target[]): Library {
  return { name: packageName, files: [`dist/${file}`], targets };
}

/**
 * Traces LangChain and LangGraph. It adds no callback handler: with one, LangChain serialises every step
 * and gives messages other ids, and still no span would be active while a step's own code runs.
 */
export class LangChainInstrumentation extends GenAiInstrumentation {
  constructor(options?: InstrumentationOptions) {
    super(name, version, 'langchain', options);
  }

  protected libraries(): Library[] {
    const { recorder } = this;
    const patch: Patch = (owner, method, intercept) => this.patch(owner, method, intercept);
    const model = chatModelEntries(recorder, patch);
    const watchPlanner = plannerWatcher(recorder, patch);
    const executor = [
      target('AgentExecutor', '_call', agentExecutor(recorder, watchPlanner)),
      target('AgentExecutor', '_streamIterator', agentExecutor(recorder, watchPlanner)),
    ];
    return [
      library(
        CORE,
        'language_models/chat_models',
        target('BaseChatModel', 'invoke', model.called),
        target('BaseChatModel', 'stream', model.called),
        target('BaseChatModel', '_generateUncached', model.generating),
        target('BaseChatModel', '_streamIterator', model.streaming),
        target('BaseChatModel', 'streamEvents', model.starting),
      ),
      library(
        CORE,
        'runnables/base',
        target('RunnableSequence', 'invoke', sequence(recorder)),
        target('RunnableSequence', 'batch', chain(recorder)),
        target('RunnableSequence', '_streamIterator', chain(recorder)),
        target('RunnableMap', 'invoke', chain(recorder)),
        target('RunnableMap', 'transform', chain(recorder)),
        target('RunnableLambda', 'invoke', chain(recorder)),
        target('RunnableLambda', 'transform', chain(recorder)),
        target('RunnableToolLike', 'invoke', tool(recorder), SINCE_LATER_VERSION),
      ),
      library(
        CORE,
        'runnables/branch',
        target('RunnableBranch', 'invoke', chain(recorder)),
        target('RunnableBranch', '_streamIterator', chain(recorder)),
      ),
      library(CORE, 'tools/index', target('StructuredTool', 'call', tool(recorder))),
      library(CORE, 'retrievers/index', target('BaseRetriever', 'invoke', retriever(recorder))),
      {
        ...library(CORE, 'embeddings'),
        bindings: ['Embeddings'],
        setUp: (exports) => watchEmbeddingClasses(exports as object, recorder, patch),
      },
      // For bundled apps, where the base class of embeddings cannot be watched.
      library(
        '@langchain/openai',
        'embeddings',
        target('OpenAIEmbeddings', 'embeddingWithRetry', embeddingRequest(recorder, patch)),
      ),
      library(
        '@langchain/langgraph',
        'pregel/index',
        target('Pregel', '_streamIterator', graph(recorder, patch)),
        target('Pregel', '_runLoop', graphLoop, SINCE_LATER_VERSION),
      ),
      library('@langchain/classic', 'agents/executor', ...executor),
      library('langchain', 'agents/executor', ...executor),
    ];
  }
}
