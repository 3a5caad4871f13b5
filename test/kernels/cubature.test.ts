import { expect, test } from "vitest";
import { around, numbers, onBothKernels } from "./guards.js";

const times = ([a, b], [c, d]) => [a * c - b * d, a * d + b * c];
const over = (top, [c, d]) => times(top, [c / (c * c + d * d), -d / (c * c + d * d)]);
const plus = ([a, b], [c, d]) => [a + c, b + d];
const power = (base, count) => Array.from({ length: count }).reduce((product) => times(product, base), [1, 0]);
const polynomial = (terms, w) => terms.reduce((sum, term, k) => plus(sum, times([term, 0], power(w, k))), [0, 0]);

/** Conjugate pairs, and one real node if the size is odd. */
function ruleOf(size, seed) {
  const random = numbers(2 * size + 2, -0.1, 0.1, seed);
  const rule = size % 2 ? [random[0], 0, 1 + random[1], 0] : [];
  for (let at = 2; rule.length < 4 * size; at += 4) {
    const [re, im, weightRe, weightIm] = random.slice(at);
    rule.push(re, im, 1 + weightRe, weightIm, re, -im, 1 + weightRe, -weightIm);
  }
  return rule;
}

const factorOf = (axes, terms, seed, more = {}) => ({
  couplings: [...numbers(axes, 0.1, 0.5, seed)],
  values: [...numbers(terms, 0.5 / terms, 1.5 / terms, seed + 1)],
  readings: [...numbers(terms, -1, 1, seed + 2)],
  lowest: 0,
  steepness: 0.7,
  power: 1,
  ...more,
});

/** Every point, with no use of symmetry. */
function naiveSums({ rules, grids, factors }) {
  const sums = new Array((factors.length + 1) * (grids[0].rules.length + 1)).fill(0);
  const visit = (rest, offsets, weight) => {
    if (rest.length) {
      const rule = rules[rest[0]];
      for (let at = 0; at < rule.length; at += 4) {
        visit(rest.slice(1), [...offsets, rule.slice(at, at + 2)], times(weight, rule.slice(at + 2, at + 4)));
      }
      return;
    }
    const readings = factors.map((factor) => {
      const w = offsets.reduce((sum, offset, d) => plus(sum, times([factor.couplings[d], 0], offset)), [1, 0]);
      const pole = [1 - factor.steepness * (w[0] - 1), -factor.steepness * w[1]];
      const value = polynomial(factor.values, w);
      weight = times(weight, power(over(times(power(w, factor.lowest), value), pole), factor.power));
      return over(polynomial(factor.readings, w), times(value, pole));
    });
    const products = [...readings, [1, 0]].flatMap((a) => [...offsets, [1, 0]].map((b) => times(a, b)));
    for (const [k, product] of products.entries()) sums[k] += times(weight, product)[0];
  };
  for (const grid of grids) visit(grid.rules, [], [grid.coefficient, 0]);
  return sums;
}

onBothKernels("sumOverGrids", ({ sumOverGrids }) => {
  const expectSums = (cubature) => {
    const found = [...sumOverGrids({ negligible: 0, ...cubature })];
    const size = found.pop();
    const wanted = naiveSums(cubature);
    expect(size).toBeGreaterThanOrEqual(Math.abs(wanted.at(-1)) * (1 - 1e-13));
    expect(found.length).toBe(wanted.length);
    for (const [k, sum] of wanted.entries()) expect(Math.abs(found[k] - sum) / size).toBeLessThan(1e-13);
  };

  test("matches the sum over all points, at every count around a block", () => {
    for (const size of around(2, 5, 62, 64, 66, 128)) {
      const factors = [factorOf(1, 1, 1), factorOf(1, 5, 2)];
      expectSums({ rules: [ruleOf(size, size)], grids: [{ rules: [0], coefficient: 1 }], factors });
    }
  });

  test("adds grids of several axes, with powers, and factors that are only read", () => {
    const rules = [1, 2, 3, 4, 5].map((size) => ruleOf(size, size));
    const grids = [
      { rules: [2, 4, 3], coefficient: 1 },
      { rules: [0, 0, 0], coefficient: -2 },
      { rules: [4, 1, 2], coefficient: 3 },
    ];
    const kinds = [{ power: 0 }, { power: 13 }, { lowest: 6, power: 3, steepness: 0 }, { steepness: -1 }];
    expectSums({ rules, grids, factors: kinds.map((kind, f) => factorOf(3, 1 + 3 * f, f + 1, kind)) });
  });

  test("takes no axes, and no factors", () => {
    expectSums({ rules: [], grids: [{ rules: [], coefficient: 2 }], factors: [factorOf(0, 3, 1)] });
    expectSums({ rules: [ruleOf(3, 1)], grids: [{ rules: [0], coefficient: 1 }], factors: [] });
  });

  test("skips points of negligible weight", () => {
    const cubature = { rules: [[0, 0, 1, 0, 5, 0, 1e-3, 0]], grids: [{ rules: [0], coefficient: 1 }], factors: [] };
    expect([...sumOverGrids({ ...cubature, negligible: 1e-2 })]).toEqual([0, 1, 1]);
    expect(sumOverGrids({ ...cubature, negligible: 1e-4 })[0]).toBeCloseTo(5e-3, 15);
  });
});
