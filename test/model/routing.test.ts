import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { checkModel } from "../../src/model/check.js";
import { visitRatios } from "../../src/model/traffic.js";
import { amounts, forAll } from "../arbitraries.js";
import { expectClose } from "../engines.js";
import { expectRefusal } from "./refusal.js";

const stations = ["cpu", "disk", "net"].map((name) => ({ name, serviceTime: 1 }));
const closed = (routing, more = {}) => ({ population: 3, stations, routing, ...more });
const open = (routing, more = {}) => ({ arrivalRate: 0.01, stations, routing, ...more });
const visitsOf = (model) => checkModel(model).classes[0].visits;
const central = { cpu: { cpu: 0.1, disk: 0.6, net: 0.3 }, disk: { cpu: 1 }, net: { cpu: 1 } };
const ring = { cpu: { disk: 1 }, disk: { net: 1 }, net: { cpu: 1 } };
const lost = { cpu: { disk: 1 }, disk: { net: 1 }, net: { disk: 1 } };

/** Jobs move to each neighbour alike. Where the links run both ways, visits follow the number of neighbours. */
function walk(size: number, neighbours: (station: number) => number[]) {
  const rowOf = (next: number[]) => Object.fromEntries(next.map((to) => [`s${to}`, 1 / next.length]));
  return {
    population: 1,
    stations: Array.from({ length: size }, (_, k) => ({ name: `s${k}`, serviceTime: 1 })),
    routing: Object.fromEntries(Array.from({ length: size }, (_, k) => [`s${k}`, rowOf(neighbours(k))])),
  };
}

describe("closed routing", () => {
  test("gives the same visits by name and as a matrix", () => {
    const matrix = [[0.1, 0.6, 0.3], new Float64Array([1, 0, 0]), [1, 0, 0]];
    for (const visits of [visitsOf(closed(central)), visitsOf(closed(matrix)), visitRatios(matrix)]) {
      expectClose(visits, [1, 0.6, 0.3], 1e-15);
    }
  });

  test("takes a share that rounding left just below 0 as none", () => {
    const rest = 1 - 0.9 - 0.1;
    expect(rest).toBeLessThan(0);
    expectClose(visitsOf(closed({ ...central, cpu: { cpu: rest, disk: 0.9, net: 0.1 } })), [1, 0.9, 0.1], 1e-15);
  });

  test("counts visits per visit to the reference", () => {
    expectClose(visitsOf(closed(central, { reference: "net" })), [10 / 3, 2, 1], 1e-15);
  });

  test("gives no visits to a station that jobs leave for good, or never meet", () => {
    expect(visitsOf(closed(lost, { reference: "disk" }))).toEqual([0, 1, 1]);
    expect(visitsOf(closed({ cpu: { net: 1 }, net: { cpu: 1 } }))).toEqual([1, 0, 1]);
  });

  test("keeps links that are too weak to show in their row's sum", () => {
    const weak = { cpu: { cpu: 1, disk: 1e-30 }, disk: { disk: 1, net: 1e-200 }, net: { net: 1, cpu: 4e-30 } };
    expectClose(visitsOf(closed(weak)), [1, 1e170, 0.25], 1e-15);
  });

  test("rescales a row near 1, and warns unless the gap is rounding", () => {
    const thirds = checkModel(closed({ ...central, cpu: { cpu: 0.33, disk: 0.33, net: 0.33 } }));
    expectClose(thirds.classes[0].visits, [1, 1 / 3, 1 / 3], 1e-15);
    expect(thirds.warnings).toEqual(['The routing from station "cpu" sums to 0.99; it was rescaled to 1.']);
    expect(checkModel(closed(central)).warnings).toEqual([]);
  });

  test("takes any name as just a name", () => {
    const routing = JSON.parse('{"__proto__": {"constructor": 1}, "constructor": {"__proto__": 1}}');
    const named = ["__proto__", "constructor", "toString"].map((name) => ({ name, serviceTime: 1 }));
    expect(visitsOf(closed(routing, { stations: named }))).toEqual([1, 1, 0]);
  });

  test("balances the flow at every station of a random routing", () => {
    const jumps = fc.array(fc.tuple(fc.nat(), fc.nat(), amounts(6)), { maxLength: 600, size: "max" });
    forAll(fc.tuple(fc.integer({ min: 1, max: 150 }), jumps), ([size, extra]) => {
      const weights = Array.from({ length: size }, (_, k) => new Float64Array(size).with((k + 1) % size, 1));
      for (const [from, to, weight] of extra) weights[from % size][to % size] += weight;
      const sums = weights.map((row) => row.reduce((sum, weight) => sum + weight));
      const matrix = weights.map((row, from) => row.map((weight) => weight / sums[from]));
      const visits = visitRatios(matrix);
      const arriving = visits.map((_, to) => visits.reduce((sum, count, from) => sum + count * matrix[from][to], 0));
      expect(visits[0]).toBe(1);
      expectClose(arriving, visits, 1e-13);
    });
  });

  const size = 20_000;
  const tree = (k: number) => [(k - 1) >> 1, 2 * k + 1, 2 * k + 2].filter((next) => next >= 0 && next < size);
  const star = (hub: number) => (k: number) => (k === hub ? [...Array(size).keys()].toSpliced(hub, 1) : [hub]);
  test.each([
    ["a ring", size, (k) => [(k + 1) % size]],
    ["a ring that runs backwards", size, (k) => [(k + size - 1) % size]],
    ["a star with its hub second", size, star(1)],
    ["a star with its hub last", size, star(size - 1)],
    ["a tree from its root", size, tree],
    ["a tree from its leaves", size, (k) => tree(size - 1 - k).map((next) => size - 1 - next)],
    ["a torus", 900, (k) => [1, 899, 30, 870].map((step) => (k + step) % 900)],
  ])("solves %s of many stations", (_, count, neighbours) => {
    const want = Array.from({ length: count }, (_, k) => neighbours(k).length / neighbours(0).length);
    expectClose(visitsOf(walk(count, neighbours)), want, 1e-11);
  });

  test("refuses visits beyond the range of doubles", () => {
    const drifting = walk(400, (k) => [Math.max(k - 1, 0)]);
    for (let k = 0; k < 399; k++) drifting.routing[`s${k}`] = { [`s${Math.max(k - 1, 0)}`]: 0.1, [`s${k + 1}`]: 0.9 };
    expectRefusal(() => checkModel(drifting), ["visits outside"], ["routing"]);
  });
});

describe("open routing", () => {
  test("lets the rest of a row leave, and feeds jobs back", () => {
    expectClose(visitsOf(open({ cpu: { disk: 0.8 }, disk: { cpu: 1 } })), [5, 4, 0], 1e-15);
  });

  test("spreads the arrivals by entry", () => {
    expect(visitsOf(open({ disk: { net: 0.5 } }, { entry: { disk: 0.5, net: 0.5 } }))).toEqual([0, 0.5, 0.75]);
  });

  test("keeps a faint exit exact, beside a row that is whole only in decimal", () => {
    const routing = { cpu: { cpu: 0.1, disk: 0.2, net: 0.7 }, disk: { cpu: 1 - 2 ** -40 }, net: { cpu: 1 } };
    expectClose(visitsOf(open(routing))[1], 2 ** 40, 1e-14);
  });
});

describe("classes", () => {
  test("inherit the routing, the reference and the entry that they lack", () => {
    const classes = [
      { name: "plain", population: 1 },
      { name: "twin", population: 2 },
      { name: "own reference", population: 1, reference: "cpu" },
      { name: "own routing", population: 1, routing: lost },
      { name: "arrivals", arrivalRate: 0.1, routing: { net: { cpu: 0.5 } } },
    ];
    const network = checkModel({ stations, classes, routing: central, reference: "disk", entry: { net: 1 } });
    const inherited = [1 / 0.6, 1, 0.5];
    expectClose(
      network.classes.map(({ visits }) => visits),
      [inherited, inherited, [1, 0.6, 0.3], [0, 1, 1], [0.5, 0, 1]],
    );
  });

  test("may route while others do not", () => {
    const classes = [
      { name: "flat", population: 1 },
      { name: "routed", population: 1, routing: central },
    ];
    expect(visitsOf({ stations, classes })).toEqual([1, 1, 1]);
  });
});

const oneClass = (jobs, more = {}) => ({ stations, classes: [{ name: "buy", ...jobs }], ...more });

// biome-ignore format: a table reads best with a case on each line
test.each([
  ["a routing that is text", closed("ring"), ["routing", '"ring"'], ["routing"]],
  ["an empty routing", closed({}), ["no links"], ["routing"]],
  ["too few rows", closed([[0, 1, 0]]), ["3 entries", "got 1"], ["routing"]],
  ["a short row", closed([[0, 1, 0], [1], [1, 0, 0]]), ['"disk"', "3 entries"], ["routing", 1]],
  ["a list among named rows", closed({ cpu: [0, 1, 0] }), ['"cpu"', "a list"], ["routing", "cpu"]],
  ["a negative share", closed({ cpu: { disk: -1 } }), ['"cpu"', '"disk"', "-1"], ["routing", "cpu", "disk"]],
  ["a share that is NaN", closed([[0, Number.NaN, 0], [], []]), ["NaN"], ["routing", 0, 1]],
  ["an unknown source", closed({ cpx: { disk: 1 } }), ['"cpx"', 'mean "cpu"'], ["routing", "cpx"]],
  ["an unknown target", closed({ cpu: { dsk: 1 } }), ['"dsk"', 'mean "disk"'], ["routing", "cpu", "dsk"]],
  ["a row that loses jobs", closed({ ...ring, disk: { net: 0.8 } }), ['"disk"', "0.8"], ["routing", "disk"]],
  ["a dead end", closed({ cpu: { disk: 1 } }), ['"disk"', "sums to 0"], ["routing", "disk"]],
  ["separate cycles", closed({ cpu: { cpu: 1 }, disk: { net: 1 }, net: { disk: 1 } }), ["separate", '"cpu"', '"disk"'], ["routing"]],
  ["a fork into two cycles", closed({ cpu: { disk: 0.5, net: 0.5 }, disk: { disk: 1 }, net: { net: 1 } }), ["separate", '"disk"', '"net"'], ["routing"]],
  ["a first station that is never revisited", closed(lost), ['"cpu"', "never revisited", '"disk"'], ["routing"]],
  ["a reference that is never revisited", closed(lost, { reference: "cpu" }), ["never revisited"], ["reference"]],
  ["an unknown reference", closed(ring, { reference: "dsk" }), ['mean "disk"'], ["reference"]],
  ["a reference without routing", closed(undefined, { reference: "cpu" }), ["needs a routing"], ["reference"]],
  ["an entry without routing", open(undefined, { entry: { cpu: 1 } }), ["needs a routing"], ["entry"]],
  ["an entry of closed jobs", closed(ring, { entry: { cpu: 1 } }), ["open jobs"], ["entry"]],
  ["a reference of open jobs", open({}, { reference: "cpu" }), ["closed jobs"], ["reference"]],
  ["an entry that loses jobs", open({}, { entry: { cpu: 0.5 } }), ["entry", "0.5"], ["entry"]],
  ["an unknown entry", open({}, { entry: { nett: 1 } }), ['mean "net"'], ["entry", "nett"]],
  ["an open row above 1", open({ cpu: { disk: 0.6, net: 0.405 } }), ["1.005"], ["routing", "cpu"]],
  ["no exit, but for rounding", open(central), ["no exit"], ["routing", "cpu"]],
  ["a trap beside an exit", open({ cpu: { net: 0.5 }, net: { net: 1 } }), ["no exit", '"net"'], ["routing", "net"]],
  ["a fault in a class's routing", oneClass({ population: 1, routing: lost }), ['Class "buy"'], ["classes", 0, "routing"]],
  ["a fault in an inherited routing", oneClass({ arrivalRate: 1 }, { routing: ring }), ['Class "buy"', "no exit"], ["routing", "cpu"]],
  ["an entry of a closed class", oneClass({ population: 1, routing: ring, entry: {} }), ['Class "buy"'], ["classes", 0, "entry"]],
  ["an entry that no class inherits", oneClass({ population: 1 }, { routing: ring, entry: {} }), ["open jobs"], ["entry"]],
])("the check refuses %s", (_, model, mentions, path) => expectRefusal(() => checkModel(model), mentions, path));

test("visitRatios refuses what is no closed routing matrix", () => {
  expectRefusal(() => visitRatios([]), ["square matrix"]);
  expectRefusal(() => visitRatios([[0, 1]]), ["station 1", "got 2"], [0]);
  expectRefusal(() => visitRatios(Array(2).fill([0, 1])), ["never returns to station 1"]);
});
