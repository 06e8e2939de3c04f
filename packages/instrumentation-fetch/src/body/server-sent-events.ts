import { StringDecoder } from 'node:string_decoder';
import { createParser } from 'eventsource-parser';
import { LIMIT } from './chunks.ts';
import type { Framer, FrameSink } from './framer.ts';

export function serverSentEvents(sink: FrameSink): Framer {
  const decoder = new StringDecoder();
  let isOverLimit = false;
  const parser = createParser({
    maxBufferSize: LIMIT,
    onError: ({ type }) => (isOverLimit ||= type === 'max-buffer-size-exceeded'),
    onEvent: ({ data }) => (data === '[DONE]' ? sink.onDone() : sink.onEventText(data)),
  });
  return {
    write(bytes) {
      parser.feed(decoder.write(bytes));
      return !isOverLimit;
    },
    // Some hosts leave out the blank line after the last event.
    end: () => parser.feed(`${decoder.end()}\n\n`),
  };
}
