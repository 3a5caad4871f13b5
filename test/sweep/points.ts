// A sweep's answer found the slow way: one `solve` per point.
import { withParameter } from "../../src/model/set.js";

export const STATION_FIELDS = ["throughput", "utilization", "queueLength", "residenceTime", "responseTime"];

/** Each row's parameter values, as [name, value] pairs. */
export function rowsOf({ grid, points }) {
  if (points) {
    const columns = Object.entries(points);
    return Array.from(columns[0][1], (_, row) => columns.map(([name, values]) => [name, values[row]]));
  }
  return Object.entries(grid).reduce(
    (rows, [name, values]) => rows.flatMap((row) => Array.from(values, (value) => [...row, [name, value]])),
    [[]],
  );
}

export function asPoints(grid) {
  const rows = rowsOf({ grid });
  return Object.fromEntries(Object.keys(grid).map((name, column) => [name, rows.map((row) => row[column][1])]));
}

export function modelsOf(model, plan) {
  return rowsOf(plan).map((row) => row.reduce((current, [name, value]) => withParameter(current, name, value), model));
}

/** Every figure of a solution, by its path. */
export function figuresOf(solution) {
  const figures = new Map();
  const addOwn = (prefix, owner) => {
    for (const [field, value] of Object.entries({ rejectedShare: 0, ...owner })) {
      if (typeof value === "number") figures.set(prefix + field, value);
    }
  };
  const add = (prefix, owner) => {
    addOwn(prefix, owner);
    for (const { name, ...station } of owner.stations) {
      if (prefix) for (const field of STATION_FIELDS) figures.set(`${prefix}stations.${name}.${field}`, station[field]);
      else addOwn(`${name}.`, station);
    }
  };
  add("", solution);
  for (const region of solution.regions ?? []) addOwn(`${region.name}.`, region);
  for (const request of solution.requests ?? []) add(`requests.${request.name}.`, request);
  for (const jobs of solution.classes ?? []) {
    add(`classes.${jobs.name}.`, jobs);
    for (const request of jobs.requests ?? []) {
      for (const field of ["throughput", "responseTime"]) {
        figures.set(`classes.${jobs.name}.requests.${request.name}.${field}`, request[field]);
      }
    }
  }
  return figures;
}

export function solvedPointByPoint(engine, model, plan, options?) {
  const solved = modelsOf(model, plan).map((changed) => figuresOf(engine.solve(changed, options)));
  return Object.fromEntries(plan.outputs.map((name) => [name, solved.map((figures) => figures.get(name))]));
}
