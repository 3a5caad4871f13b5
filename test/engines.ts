import { describe, expect } from "vitest";
import * as wasm from "../src/index.js";
import * as reference from "../src/reference.js";

export type Engine = typeof wasm;

/** Runs a suite once on each engine. */
export function onBothEngines(title: string, suite: (engine: Engine) => void) {
  describe(`${title}, on WebAssembly`, () => suite(wasm));
  describe(`${title}, on the reference`, () => suite(reference));
}

/** Holds every number in `want` to a relative error. Logarithms and zeros are measured against 1. */
export function expectClose(got, want, tolerance = 1e-9, path = "value") {
  // Tests compare millions of figures, nearly all of which pass here.
  if (Object.is(got, want) && typeof want !== "object") return;
  if (Number.isFinite(want) && Math.abs(got - want) <= tolerance * Math.abs(want)) return;
  if (typeof want === "number" && Number.isFinite(want)) {
    const scale = want === 0 || /\blog\w*(\.\d+)?$/.test(path) ? Math.max(1, Math.abs(want)) : Math.abs(want);
    if (!(Math.abs(got - want) <= tolerance * scale)) expect.fail(`${path}: got ${got}, want ${want}`);
  } else if (want !== null && typeof want === "object") {
    if (want.length !== undefined) expectClose(got?.length, want.length, 0, `${path}.length`);
    for (const key of Object.keys(want)) expectClose(got?.[key], want[key], tolerance, `${path}.${key}`);
  } else {
    expect(got, path).toBe(want);
  }
}
