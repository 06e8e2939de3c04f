/** Prime, so that it falls on each span of a loop in turn. */
const EVERY = 61;
let spans = 0;

/**
 * V8 turns an object into a hash table, at several times the size and the time, when a twentieth key is
 * assigned to it, unless it has seen an object built whole with those keys. So now and then we build one.
 */
export function keepCompact(attributes: object | undefined): void {
  if (attributes && ++spans % EVERY === 0) Object.fromEntries(Object.entries(attributes));
}
