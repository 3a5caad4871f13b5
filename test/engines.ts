import { describe, expect } from "vitest";
import * as wasm from "../src/index.js";
import * as reference from "../src/reference.js";

export type Engine = typeof wasm;

/** Runs a suite once on each engine. */
export function onBothEngines(title: string, suite: (engine: Engine) => void) {
  describe(`${title}, on WebAssembly`, () => suite(wasm));
  describe(`${title}, on the reference`, () => suite(reference));
}

/** Computes each result once, for inputs that are plain data. Both engines' suites ask about the same seeded models. */
export function remembered<Inputs extends unknown[], Result>(compute: (...inputs: Inputs) => Result) {
  const results = new Map<string, Result>();
  return (...inputs: Inputs): Result => {
    // JSON would write Infinity and NaN alike, as null.
    const key = JSON.stringify(inputs, (_, value) => (typeof value === "number" ? String(value) : value));
    if (!results.has(key)) results.set(key, compute(...inputs));
    return results.get(key);
  };
}

/** Holds every number in `want` to a relative error. Logarithms and zeros are measured against 1. */
export function expectClose(got, want, tolerance = 1e-9, path = "value") {
  if (isPlainlyClose(got, want, tolerance)) return;
  if (typeof want === "number" && Number.isFinite(want)) {
    const scale = want === 0 || /\blog\w*(\.\d+)?$/.test(path) ? Math.max(1, Math.abs(want)) : Math.abs(want);
    if (!(Math.abs(got - want) <= tolerance * scale)) expect.fail(`${path}: got ${got}, want ${want}`);
  } else if (want !== null && typeof want === "object") {
    if (want.length !== undefined) expectClose(got?.length, want.length, 0, `${path}.length`);
    for (const key of ArrayBuffer.isView(want) ? want.keys() : Object.keys(want)) {
      if (!isPlainlyClose(got?.[key], want[key], tolerance))
        expectClose(got?.[key], want[key], tolerance, `${path}.${key}`);
    }
  } else {
    expect(got, path).toBe(want);
  }
}

/** Tests compare millions of figures. Nearly all pass here, before their paths are spelled out. */
function isPlainlyClose(got, want, tolerance: number) {
  if (Object.is(got, want) && typeof want !== "object") return true;
  return Number.isFinite(want) && Math.abs(got - want) <= tolerance * Math.abs(want);
}
