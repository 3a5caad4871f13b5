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

/** Every figure of a solution, by its path. */
function figuresOf(solution) {
  const figures = new Map();
  const add = (prefix, stationPrefix, owner) => {
    for (const field of ["throughput", "responseTime", "logG"]) figures.set(prefix + field, owner[field]);
    for (const station of owner.stations) {
      for (const field of STATION_FIELDS) figures.set(`${stationPrefix}${station.name}.${field}`, station[field]);
    }
  };
  add("", "", solution);
  for (const jobs of solution.classes ?? []) add(`classes.${jobs.name}.`, `classes.${jobs.name}.stations.`, jobs);
  return figures;
}

export function solvedPointByPoint(engine, model, plan, options?) {
  const solved = rowsOf(plan).map((row) => {
    const changed = row.reduce((current, [name, value]) => withParameter(current, name, value), model);
    return figuresOf(engine.solve(changed, options));
  });
  return Object.fromEntries(plan.outputs.map((name) => [name, solved.map((figures) => figures.get(name))]));
}
