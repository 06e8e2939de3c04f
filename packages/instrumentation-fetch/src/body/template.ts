/** A JSON string, or a count. */
const VALUE = /"[^"\\]*(?:\\.[^"\\]*)*"|\d+/y;
/** The fields that hold a piece of text, pad it, or number it. */
const FIELDS =
  'content|text|thinking|reasoning|reasoning_content|delta|arguments|partial_json|obfuscation|sequence_number';
const BLANK = new RegExp(`(?<="(?:${FIELDS})": ?)(?:${VALUE.source})`);

/** A piece is far shorter, and the patterns' stacks grow with the length. */
const MAX_LENGTH = 4096;
/** Some hosts put something new in every event, such as a running count. */
const MOST_UNUSED = 8;

/** An event with blanks for its text. Most of a stream fits one, and to see that takes an eighth of the time of parsing. */
export class Template {
  #fixed: string[] = [];
  #unused = 0;

  takeFrom(json: string): void {
    if (json.length <= MAX_LENGTH && this.#unused++ < MOST_UNUSED) this.#fixed = json.split(BLANK);
  }

  /** Forgets the event, which another may have outdated. */
  clear(): void {
    this.#fixed.length = 0;
  }

  fits(json: string): boolean {
    if (json.length > MAX_LENGTH) return false;
    let at = 0;
    for (const part of this.#fixed) {
      if (at > 0) {
        VALUE.lastIndex = at;
        if (!VALUE.test(json)) return false;
        at = VALUE.lastIndex;
      }
      // Several times quicker than `startsWith`.
      if (json.slice(at, (at += part.length)) !== part) return false;
    }
    if (at === 0 || at < json.length) return false;
    this.#unused = 0;
    return true;
  }
}
