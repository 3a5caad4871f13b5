import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { readModel } from "../../src/io/index.js";

const stored = (name) => readModel(readFileSync(new URL(`../fixtures/model-1/${name}`, import.meta.url)));

test("a closed model stored with the first release opens whole", () => {
  expect(stored("closed.yaml")).toEqual({
    population: 12,
    thinkTime: 30,
    reference: "cpu",
    stations: [
      { name: "cpu", serviceTime: 0.25, servers: 2 },
      { name: "disk", serviceRate: 2, speedup: [1, 1.5] },
      { name: "wire", demand: 1, servers: "infinite" },
    ],
    routing: { cpu: { disk: 0.75, wire: 0.25 }, disk: { cpu: 1 }, wire: { cpu: 1 } },
  });
});

test("a mixed model stored with the first release opens whole", () => {
  expect(stored("mixed.json")).toEqual({
    classes: [
      { name: "staff", population: 3, thinkTime: 2 },
      {
        name: "feed",
        arrivalRate: 0.5,
        routing: [
          [0, 0.5],
          [0, 0],
        ],
        entry: { web: 1 },
      },
    ],
    stations: [
      { name: "web", serviceTime: { staff: 0.25, feed: 0.125 } },
      { name: "db", demand: { feed: 0.5 }, servers: 2 },
    ],
  });
});
