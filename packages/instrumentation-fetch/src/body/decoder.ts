import { awsEvents } from './aws-events.ts';
import { asBuffer } from './chunks.ts';
import type { Framer, FrameSink } from './framer.ts';
import type { Inflater } from './inflate.ts';
import { jsonObjects, wholeJson } from './json.ts';
import { serverSentEvents } from './server-sent-events.ts';

export interface Decoder {
  /** Returns `false` if the body cannot be read. */
  write(chunk: Uint8Array): boolean;
  end(): void;
}

export function inflaterFor(encoding: string | undefined): Inflater | undefined {
  if (!encoding || encoding === 'identity') return undefined;
  return (require('#late/inflate') as typeof import('./inflate.ts')).createInflater(encoding);
}

/** White space, and the bytes of a byte-order mark. */
const isFiller = (byte: number): boolean =>
  (byte > 0 && byte <= 0x20) || byte === 0xef || byte === 0xbb || byte === 0xbf;

/** By the first byte, since hosts give all manner of content types. A frame of AWS's begins with its length. */
function framerFor(first: number, streams: boolean, sink: FrameSink): Framer {
  if (first === 0) return awsEvents(sink);
  const character = String.fromCharCode(first);
  if (character === '{' && !streams) return wholeJson(sink);
  return character === '{' || character === '[' ? jsonObjects(sink) : serverSentEvents(sink);
}

/** Turns the bytes of a reply into its objects. `streams` says that there may be several. */
export function decoderFor(encoding: string | undefined, streams: boolean, sink: FrameSink): Decoder {
  const inflate = inflaterFor(encoding);
  let framer: Framer | undefined;
  return {
    write(chunk) {
      const bytes = inflate ? inflate(asBuffer(chunk)) : asBuffer(chunk);
      if (!bytes) return false;
      if (framer) return framer.write(bytes);
      const start = bytes.findIndex((byte) => !isFiller(byte));
      if (start < 0) return true;
      framer = framerFor(bytes[start]!, streams, sink);
      return framer.write(start > 0 ? bytes.subarray(start) : bytes);
    },
    end: () => framer?.end(),
  };
}
