import { type ModelFile, readModelFile, writeModel } from "buzen/io";
import type { Scenario } from "../scenario.js";

export type ReadFile = Pick<ModelFile, "model" | "hasUnits" | "warnings">;

export async function* readFile(source: string | File): AsyncGenerator<ReadFile> {
  const { model, hasUnits, warnings } =
    typeof source === "string"
      ? readModelFile(source)
      : readModelFile(new Uint8Array(await source.arrayBuffer()), { fileName: source.name });
  yield { model, hasUnits, warnings };
}

export function* writeYaml({ model, inSeconds }: Scenario): Generator<string> {
  yield writeModel(model, { units: inSeconds });
}
