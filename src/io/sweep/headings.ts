// A column's heading to the parameter that it means: `db.demand`, `DB demand`, `db_demand (ms)`.
import type { Network } from "../../model/network.js";

export interface Heading {
  path: string;
  /** The unit of the column's bare numbers, or "". */
  unit: string;
}

const CLASS_FIELDS = ["population", "thinkTime", "arrivalRate"];
const STATION_FIELDS = ["demand", "serviceTime", "serviceRate", "visits", "servers"];
const UNIT_IN_BRACKETS = /[([]([^()[\]]{1,20})[)\]]$/;

const fold = (text: string): string =>
  text
    .normalize("NFC")
    .toLowerCase()
    .replace(/[\s._]/g, "");

/** Whether a cell ends in the name of a field that can be varied. */
export function isHeading(cell: string): boolean {
  const folded = fold(cell.replace(UNIT_IN_BRACKETS, ""));
  return [...CLASS_FIELDS, ...STATION_FIELDS].some((field) => folded.endsWith(fold(field)));
}

/** The path is left as it was typed unless it is another spelling of exactly one of the model's own. */
export function readHeading(cell: string, { stations, classes, hasClasses }: Network): Heading {
  const unit = UNIT_IN_BRACKETS.exec(cell)?.[1].trim().replace(/^1\//, "/") ?? "";
  const typed = cell.replace(UNIT_IN_BRACKETS, "").trim();
  const folded = fold(typed);
  const mentioned = (items: readonly { name: string }[]): string[] =>
    items.map(({ name }) => name).filter((name) => folded.includes(fold(name)));

  const ofStations = mentioned(stations).flatMap((station) => STATION_FIELDS.map((field) => `${station}.${field}`));
  const inClass = [...CLASS_FIELDS, ...ofStations.map((path) => `stations.${path}`)];
  const ofClasses = mentioned(hasClasses ? classes : []).flatMap((jobs) =>
    inClass.map((path) => `classes.${jobs}.${path}`),
  );
  const readings = [...CLASS_FIELDS, ...ofStations, ...ofClasses].filter((path) => fold(path) === folded);
  return { path: readings.length === 1 ? readings[0] : typed, unit };
}
