// Copying a huge model to a worker, object by object, would hold up the page once for each worker.
// So a model crosses as JSON text, which is made once and copies at the speed of memory.

export interface Packed {
  input: unknown;
  /** The input's `model`, taken out of it. */
  model?: string;
}

const texts = new WeakMap<object, string>();

export function pack(input: unknown): Packed {
  if (typeof input !== "object" || !input || !("model" in input)) return { input };
  const { model, ...rest } = input as { model: object };
  if (!texts.has(model)) texts.set(model, JSON.stringify(model));
  return { input: rest, model: texts.get(model) };
}

export function unpack({ input, model }: Packed): unknown {
  return model === undefined ? input : { ...(input as object), model: JSON.parse(model) };
}
