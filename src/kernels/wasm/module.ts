// Where the compiled module comes from. The build for workerd, which forbids compiling from bytes, replaces this file.
import { BASE64 } from "./binary.generated.js";

/** Throws where WebAssembly or its SIMD is missing or forbidden. */
export function loadModule(): WebAssembly.Module {
  const binary = atob(BASE64);
  const bytes = new Uint8Array(binary.length);
  for (let i = 0; i < bytes.length; i++) bytes[i] = binary.charCodeAt(i);
  return new WebAssembly.Module(bytes);
}
