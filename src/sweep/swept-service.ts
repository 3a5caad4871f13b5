// What the parameters of one station do to each request's demand and visits there. It follows `withParameter`.
import { checkModel } from "../model/check.js";
import { ModelError } from "../model/error.js";
import type { Model, PerClass } from "../model/model.js";
import type { Network } from "../model/network.js";
import { requestsOf } from "../model/requests.js";
import { type ServiceField, serviceFieldOf } from "../model/service.js";
import { checkVisitsMatter, requestSetBy, withParameter } from "../model/set.js";
import { show } from "../model/wording.js";
import { demandFormula } from "./arithmetic.js";
import { type Formula, follow } from "./formula.js";
import { type Parameter, setTwice } from "./parameters.js";

export interface SweptService {
  classIndex: number;
  requestIndex: number;
  figure: Formula;
  demand: Formula;
  visits: Formula;
}

const SERVICE_FIELDS: readonly string[] = ["demand", "serviceTime", "serviceRate"];

/** The services that the station's parameters change. One that names no request changes those that have the figure. */
export function sweptServiceOf(
  model: Model,
  network: Network,
  index: number,
  parameters: readonly Parameter[],
): SweptService[] {
  const station = model.stations[index];
  const ownField = serviceFieldOf(station);
  const forFigures = parameters.filter(({ field }) => SERVICE_FIELDS.includes(field));
  const forVisits = parameters.filter(({ field }) => field === "visits");
  const reaching = (candidates: readonly Parameter[], name: string, hasFigure: boolean): Parameter | undefined => {
    const named = candidates.filter((parameter) => requestSetBy(network, parameter) === name);
    const general = candidates.filter((parameter) => requestSetBy(network, parameter) === undefined);
    const [first, second] = hasFigure || named.length ? [...general, ...named] : [];
    if (second) throw setTwice(first, second);
    return first;
  };

  return network.classes.flatMap((jobs, classIndex) =>
    requestsOf(jobs).flatMap(({ name, visits: givenVisits }, requestIndex) => {
      const given = figureOf(station[ownField] as PerClass, name);
      const setsFigure = reaching(forFigures, name, given !== undefined);
      const isServed = given !== undefined || setsFigure !== undefined;
      const setsVisits = reaching(forVisits, name, isServed && figureOf(station.visits ?? 1, name) !== undefined);
      if (!setsFigure && !setsVisits) return [];

      const field = (setsFigure?.field ?? ownField) as ServiceField;
      let visits: Formula = givenVisits[index];
      if (setsVisits) {
        checkVisitsMatter(network, setsVisits, field);
        if (!isServed) throw changesNoDemand(setsVisits);
        visits = follow(setsVisits);
      } else if (setsFigure && given === undefined) {
        // A request with no figure here has no visits in the checked network, until it is given one.
        const { classes } = checkModel(withParameter(model, setsFigure.name, 1));
        visits = requestsOf(classes[classIndex])[requestIndex].visits[index];
      }
      const figure = setsFigure ? follow(setsFigure) : (given as number);
      return { classIndex, requestIndex, figure, demand: demandFormula(field, figure, visits), visits };
    }),
  );
}

function figureOf(figures: PerClass, request: string): number | undefined {
  if (typeof figures === "number") return figures;
  return Object.hasOwn(figures, request) ? figures[request] : undefined;
}

function changesNoDemand({ name, request }: Parameter): ModelError {
  const owner = request === undefined ? "class" : "request";
  return new ModelError(`The parameter ${show(name)} changes no demand. Give the ${owner} a service time there.`);
}
