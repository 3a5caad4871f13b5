// Random models for property tests.
import fc from "fast-check";
import type { Model } from "../src/model/model.js";

/** Checks a property on the same models in every run. */
export function forAll<Value>(arbitrary: fc.Arbitrary<Value>, check: (value: Value) => void, numRuns = 100) {
  const property = fc.property(arbitrary, (value) => void check(value));
  fc.assert(property, { seed: 1973, numRuns, includeErrorInReport: true });
}

/** A figure of three digits, within `orders` powers of ten of 1. */
export function amounts(orders = 1) {
  return fc
    .tuple(fc.integer({ min: 100, max: 999 }), fc.integer({ min: -orders, max: orders - 1 }))
    .map(([digits, exponent]) => Number(`${digits}e${exponent - 2}`));
}

const sometimesZero = (values: fc.Arbitrary<number>) => fc.oneof({ arbitrary: values, weight: 5 }, fc.constant(0));

const KINDS = {
  single: fc.constant({}),
  delay: fc.constant({ servers: "infinite" as const }),
  pool: fc.record({ servers: fc.oneof(fc.integer({ min: 2, max: 5 }), fc.integer({ min: 2, max: 64 })) }),
  // Tables rise and fall freely.
  table: fc.record({ speedup: fc.array(amounts(), { minLength: 1, maxLength: 8 }) }),
};

export interface Shape {
  /** The most jobs of a class. */
  population?: number;
  /** The most stations. */
  stations?: number;
  /** Times lie within this many powers of ten of 1. */
  orders?: number;
  kinds?: readonly (keyof typeof KINDS)[];
}

/** Named stations. The first takes its service from `first`, so that jobs always take some time. */
function stationLists<Service>(shape: Shape, first: fc.Arbitrary<Service>, other: fc.Arbitrary<Service>) {
  const { stations = 4, kinds = ["single", "delay", "pool", "table"] } = shape;
  const kind = fc.oneof(...kinds.map((name) => KINDS[name]));
  return fc
    .tuple(fc.tuple(first, kind), fc.array(fc.tuple(other, kind), { maxLength: stations - 1, size: "max" }))
    .map(([head, rest]) => [head, ...rest].map(([service, rate], k) => ({ name: `s${k}`, ...service, ...rate })));
}

/** Closed models of one class, whose stations give `demand`, or `serviceTime` and `visits`. */
export function closedModels(shape: Shape = {}): fc.Arbitrary<Model> {
  const time = amounts(shape.orders);
  const service = fc.oneof(
    fc.record({ demand: sometimesZero(time) }),
    fc.record({ serviceTime: time, visits: sometimesZero(amounts()) }),
  );
  return fc.record({
    population: fc.nat(shape.population ?? 10),
    thinkTime: fc.oneof(
      fc.constant(0),
      time,
      time.map((value) => value * 100),
    ),
    stations: stationLists(shape, fc.record({ demand: time }), service),
  });
}

/** Closed models of two or three classes, some of them empty. */
export function multiclassModels(shape: Shape = {}): fc.Arbitrary<Model> {
  const time = amounts(shape.orders);
  const load = fc.record({ population: fc.nat(shape.population ?? 3), thinkTime: fc.oneof(fc.constant(0), time) });
  return fc.constantFrom(["a", "b"], ["a", "b", "c"]).chain((names) => {
    const demands = (each: fc.Arbitrary<number>) =>
      fc.record({ demand: fc.record(Object.fromEntries(names.map((name) => [name, each]))) });
    return fc.record({
      classes: fc.tuple(...names.map((name) => load.map((jobs) => ({ name, ...jobs })))),
      stations: stationLists(shape, demands(time), demands(sometimesZero(time))),
    });
  });
}

/** Open models of one class, with no station more than 80% full. */
export function openModels(shape: Shape = {}): fc.Arbitrary<Model> {
  const service = fc.record({ demand: amounts(shape.orders) });
  return fc.tuple(stationLists(shape, service, service), fc.integer({ min: 1, max: 80 })).map(([stations, percent]) => {
    const highest = stations.map(({ demand, servers, speedup }) => {
      const capacity = speedup?.at(-1) ?? (typeof servers === "number" ? servers : 1);
      return capacity / demand;
    });
    return { arrivalRate: (Math.min(...highest) * percent) / 100, stations };
  });
}
