// The two engines, from the built package and by its own name, as users get them.
import * as buzen from "buzen";
import { tsImport } from "tsx/esm/api";

export type Engine = Pick<typeof buzen, "solve" | "sweep">;

if (buzen.backend() !== "wasm") throw new Error("WebAssembly SIMD cannot run here, so there is nothing to compare.");

export const wasm: Engine = buzen;
/** With its own copy of the solver: one copy that served both engines would be compiled well for neither. */
export const reference: Engine = await tsImport("buzen/reference", import.meta.url);
