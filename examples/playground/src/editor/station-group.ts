// The form's groups for a station and for a region.
import type { Model, Station } from "buzen";
import { element, removeButton } from "../dom.js";
import { placeNames, removeStation, renameStation, withRegions } from "../edits/stations.js";
import { withValue } from "../edits/values.js";
import { FIGURE_FIELDS, requestNames } from "../edits/workloads.js";
import { isRouted, listedStations, regionParameters, stationParameters } from "../parameters.js";
import type { FormKit } from "./form-kit.js";

const FIGURE_LABELS = { demand: "Demand", serviceTime: "Service time", serviceRate: "Service rate", visits: "Visits" };

export function stationGroup(kit: FormKit, index: number): HTMLElement {
  const { model } = kit;
  const station = model.stations[index];
  const keys = ["stations", index];
  const parameters = stationParameters(model, index);
  const rows = [
    ...parameters.filter(({ isGiven }) => isGiven).map(kit.field),
    kit.fold(
      "More",
      `More of station ${index + 1}`,
      ...parameters.filter(({ isGiven }) => !isGiven).map(kit.field),
      ...choicesOf(kit, index),
    ),
  ];
  const kind = element(
    "span",
    { className: "aside" },
    station.speedup ? "speedup table" : station.servers === "infinite" ? "pure delay" : "",
  );
  if (isRouted(model)) return kit.group(keys, [element("h2", {}, station.name), kind], ...rows);
  const [box, faultLine] = kit.nameBox({
    title: `Name of station ${index + 1}`,
    keys: [...keys, "name"],
    name: station.name,
    taken: placeNames(model),
    plural: model.regions ? "stations or regions" : "stations",
    rename: (scenario, name) => ({ model: renameStation(scenario.model, index, name) }),
  });
  const remove = removeButton(`Remove station ${index + 1}`, () => kit.reshape((next) => removeStation(next, index)));
  remove.hidden = model.stations.length === 1;
  return kit.group(keys, [box, kind, remove], faultLine, ...rows);
}

export function regionGroup(kit: FormKit, index: number): HTMLElement {
  const { model } = kit;
  const { name, stations } = (model.regions ?? [])[index];
  const keys = ["regions", index];
  const [box, faultLine] = kit.nameBox({
    title: `Name of region ${index + 1}`,
    keys: [...keys, "name"],
    name,
    taken: placeNames(model),
    plural: "stations or regions",
    rename: (scenario, next) => ({ model: withValue(scenario.model, [...keys, "name"], next) }),
  });
  const members = listedStations(model).map((at) => {
    const member = model.stations[at].name;
    const checked = stations.includes(member);
    const toggled = checked ? stations.filter((other) => other !== member) : [...stations, member];
    const onchange = (): void => kit.reshape((next) => withValue(next, [...keys, "stations"], toggled));
    return element(
      "label",
      {},
      element("input", { type: "checkbox", checked, onchange, ariaLabel: `${name} holds ${member}` }),
      member,
    );
  });
  const remove = removeButton(`Remove region ${index + 1}`, () =>
    kit.reshape((next) => withRegions(next, next.regions?.toSpliced(index, 1) ?? [])),
  );
  return kit.group(
    keys,
    [box, element("span", { className: "aside" }, "region"), remove],
    faultLine,
    ...regionParameters(model, index).map(kit.field),
    element("div", { className: "members" }, element("span", {}, "A place is held at"), ...members),
  );
}

function choicesOf({ model, choice }: FormKit, index: number): HTMLElement[] {
  const { name, servers, speedup, discipline } = model.stations[index];
  const changing = (change: (station: Station, value: string) => Station) => (next: Model, value: string) =>
    withValue(next, ["stations", index], change(next.stations[index], value));
  const requests = requestNames(model);
  const { demand, visits } = model.stations[index];
  const figures = FIGURE_FIELDS.filter(
    (field) =>
      model.stations[index][field] !== undefined ||
      (field === "visits" && demand === undefined && visits === undefined && !isRouted(model)),
  );
  const byRequest = (requests.length > 1 ? figures : []).map((field) =>
    choice(
      `${FIGURE_LABELS[field]} for`,
      name,
      [
        ["all", "all requests alike"],
        ["each", "each request"],
      ],
      typeof model.stations[index][field] === "object" ? "each" : "all",
      changing((station, value) => {
        const given = station[field] ?? 1;
        const figure = typeof given === "number" ? given : (Object.values(given)[0] ?? 1);
        return {
          ...station,
          [field]: value === "all" ? figure : Object.fromEntries(requests.map((request) => [request, figure])),
        };
      }),
    ),
  );
  const kind = choice(
    "Kind",
    name,
    [
      ["queue", "servers with a queue"],
      ["delay", "pure delay"],
    ],
    servers === "infinite" ? "delay" : "queue",
    changing(({ replicas, maxWaiting, discipline, ...rest }, value) => ({
      ...rest,
      servers: value === "delay" ? "infinite" : 1,
    })),
  );
  const order = choice(
    "Serves",
    name,
    [
      ["", "as suits the requests"],
      ["fcfs", "in order of arrival"],
      ["ps", "all at once, sharing"],
    ],
    discipline ?? "",
    changing((station, value) => withValue(station, ["discipline"], value || undefined)),
  );
  return [...byRequest, ...(speedup ? [] : [kind]), ...(servers === "infinite" ? [] : [order])];
}
