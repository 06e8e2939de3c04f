export { chatReader } from './chat.ts';
export { embeddingsReader } from './embeddings.ts';
export { firstChatReader } from './first-chat.ts';
