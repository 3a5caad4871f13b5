import type { Model } from "./model.js";

/**
 * A type as TypeScript infers it for a literal that is kept in a variable: each word is any string, and in a list of
 * records, a name that only some of them have is `undefined` in the rest. `string & {}` keeps an editor's suggestions.
 */
type Inferred<Value> = Value extends string
  ? Value | (string & {})
  : Value extends readonly (infer Item)[]
    ? readonly Inferred<Item>[]
    : Value extends object
      ? { readonly [Key in keyof Value]: Inferred<Value[Key]> | (string extends Key ? undefined : never) }
      : Value;

/** What calls take: a `Model`, also one whose parts are kept in variables with no type of their own. */
export interface ModelInput extends Inferred<Model> {}
