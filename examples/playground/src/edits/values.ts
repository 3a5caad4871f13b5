// Copies of plain data with one thing changed. Any name, `__proto__` too, is just a key.
import type { ModelError } from "buzen";

export type Keys = ModelError["path"];

/** A copy with one value replaced. Undefined removes it, and with it a record that is left empty. */
export function withValue<Data>(data: Data, [key, ...rest]: Keys, value: unknown): Data {
  if (key === undefined) return value as Data;
  const inner = withValue(valueAt(data, [key]), rest, value);
  if (Array.isArray(data)) return data.with(Number(key), inner) as Data;
  const entries = Object.entries({ ...data, [key]: inner }).filter(([, kept]) => kept !== undefined);
  return (entries.length ? Object.fromEntries(entries) : undefined) as Data;
}

export function valueAt(data: unknown, keys: Keys): unknown {
  return keys.reduce(
    (inner, key) => (Object.hasOwn(Object(inner), key) ? Reflect.get(Object(inner), key) : undefined),
    data,
  );
}

/** A copy in which each key has become none, one or several. */
export function rekeyed<Value>(
  record: Readonly<Record<string, Value>>,
  keysFor: (key: string) => string[],
): Record<string, Value> {
  return Object.fromEntries(
    Object.entries(record).flatMap(([key, value]) => keysFor(key).map((next) => [next, value])),
  );
}

/** `station-3`, or the first such name after it that is free. */
export function unusedName(noun: string, taken: readonly string[], first = 1): string {
  let number = first;
  while (taken.includes(`${noun}-${number}`)) number++;
  return `${noun}-${number}`;
}
