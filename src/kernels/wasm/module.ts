// Where the compiled module comes from.
import { moduleFrom } from "./base64.js";
import { BASE64 } from "./binary.generated.js";

let provided: WebAssembly.Module | undefined;

/** For a runtime that forbids compiling from bytes. The build's entries for workerd call this as they load. */
export function provideModule(module: WebAssembly.Module): void {
  provided = module;
}

/** Throws where WebAssembly or its SIMD is missing or forbidden. */
export function loadModule(): WebAssembly.Module {
  if (provided) return provided;
  return moduleFrom(BASE64);
}
