import type { Attributes, AttributeValue } from '@spanloom/semconv';

export type AttributeNames<T> = { readonly [Field in keyof T]?: string };

/** Attributes in the order of their need. An object with this many keys is several times slower to fill and to read. */
export class AttributeList {
  readonly names: string[] = [];
  readonly values: AttributeValue[] = [];

  /** Leaves out a value that is unknown. Of two values for a name, the later wins. */
  put(name: string, value: AttributeValue | undefined): void {
    if (value === undefined) return;
    this.names.push(name);
    this.values.push(value);
  }

  putAll(attributes: Attributes | undefined): void {
    for (const name in attributes) this.put(name, attributes[name]);
  }

  /** Puts each field that `names` has an attribute for. */
  putFields<T extends object>(fields: T, names: AttributeNames<T>): void {
    for (const field in fields) {
      const value = fields[field] as AttributeValue | undefined;
      const name = value === undefined ? undefined : names[field];
      if (name) this.put(name, value);
    }
  }

  /** Copies the list into an object. */
  into(attributes: Attributes): Attributes {
    this.names.forEach((name, index) => (attributes[name] = this.values[index]));
    return attributes;
  }
}
