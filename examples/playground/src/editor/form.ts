// The model as a form: a group of fields for each class and each station.
import type { Model, Station } from "buzen";
import type { Fault } from "../background/fault.js";
import { byId, element } from "../dom.js";
import {
  type Keys,
  listedClassIndexes,
  listedStationIndexes,
  loadParameters,
  MOST_LISTED,
  type Parameter,
  stationParameters,
  titleOf,
  withValue,
} from "../parameters.js";
import { format } from "../quantity.js";
import type { Scenario } from "../scenario.js";
import { createFaultLine, createField, type FaultPlace } from "./field.js";

export interface Form {
  /** Builds the fields anew. Edits in the form itself need no such call. */
  rebuild(): void;
  /** Shows a fault at the nearest field that there is, and clears all others. */
  showFault(fault: Fault | undefined): void;
}

/** In seconds, or in the model's own unit. */
const NEW_DEMAND = 0.001;

export function createForm(current: () => Scenario, onEdit: (change: Partial<Scenario>) => void): Form {
  const host = byId("form", "div");
  const places = new Map<string, FaultPlace>();
  const set = (keys: Keys, value: unknown): void => onEdit({ model: withValue(current().model, keys, value) });

  function placed(keys: Keys, place: FaultPlace): HTMLElement {
    places.set(JSON.stringify(keys), place);
    return place.node;
  }

  function fieldOf(parameter: Parameter): HTMLElement {
    const field = createField({
      ...parameter,
      title: titleOf(parameter),
      inSeconds: current().inSeconds,
      slider: parameter,
      onChange(value, hasTimeUnit) {
        const { model, inSeconds } = current();
        onEdit({ model: withValue(model, parameter.keys, value), inSeconds: inSeconds || hasTimeUnit });
      },
    });
    return placed(parameter.keys, field);
  }

  function loadGroup(model: Model, index: number): HTMLElement {
    const title = model.classes ? `Class ${model.classes[index].name}` : "Load";
    const faultLine = model.classes ? [placed(["classes", index], createFaultLine())] : [];
    return group([element("h2", {}, title)], ...loadParameters(model, index).map(fieldOf), ...faultLine);
  }

  function stationGroup(model: Model, index: number): HTMLElement {
    const station = model.stations[index];
    const keys = ["stations", index];
    const name = element("input", { type: "text", className: "name", value: station.name, spellcheck: false });
    name.ariaLabel = `Name of station ${index + 1}`;
    const fields = element("div", { className: "fields" }, ...stationParameters(model, index).map(fieldOf));
    name.addEventListener("input", () => {
      set([...keys, "name"], name.value);
      // Their titles hold the name.
      fields.replaceChildren(...stationParameters(current().model, index).map(fieldOf));
    });
    const remove = element(
      "button",
      { type: "button", className: "remove", ariaLabel: `Remove station ${index + 1}` },
      "✕",
    );
    remove.addEventListener("click", () => setStations(current().model.stations.toSpliced(index, 1)));
    remove.hidden = model.stations.length === 1;

    const kind = element("span", { className: "aside" }, kindOf(station));
    return group(
      isRouted(model) ? [element("h2", {}, station.name), kind] : [name, kind, remove],
      placed([...keys, "name"], createFaultLine(name)),
      fields,
      placed(keys, createFaultLine()),
    );
  }

  const add = element("button", { type: "button" }, "Add a station");
  add.addEventListener("click", () => {
    const { stations } = current().model;
    setStations([...stations, { name: unusedName(stations), demand: NEW_DEMAND }]);
    [...host.querySelectorAll<HTMLInputElement>(".name")].at(-1)?.focus();
  });

  function setStations(stations: Station[]): void {
    set(["stations"], stations);
    rebuild();
    add.focus({ preventScroll: true });
  }

  function rebuild(): void {
    const { model } = current();
    places.clear();
    add.hidden = isRouted(model) || model.stations.length >= MOST_LISTED.stations;
    host.replaceChildren(
      placed([], createFaultLine()),
      ...listedClassIndexes(model).map((index) => loadGroup(model, index)),
      ...listedStationIndexes(model).map((index) => stationGroup(model, index)),
      add,
      ...leftToYaml(model).map((note) => element("p", { className: "aside" }, note)),
    );
  }

  function showFault(fault: Fault | undefined): void {
    let nearest: FaultPlace | undefined;
    for (let depth = fault?.path.length ?? -1; depth >= 0 && !nearest; depth--) {
      nearest = places.get(JSON.stringify(fault?.path.slice(0, depth)));
    }
    for (const place of places.values()) place.showFault(place === nearest ? fault?.message : undefined);
  }

  return { rebuild, showFault };
}

function group(heading: HTMLElement[], ...rows: HTMLElement[]): HTMLElement {
  return element("div", { className: "group" }, element("header", {}, ...heading), ...rows);
}

/** Routing refers to stations by name or position, so the form must not rename, add or remove them. */
function isRouted(model: Model): boolean {
  return [model, ...(model.classes ?? [])].some(({ routing }) => routing !== undefined);
}

function kindOf({ servers, speedup }: Station): string {
  return speedup ? "speedup table" : servers === "infinite" ? "pure delay" : "";
}

function unusedName(stations: readonly Station[]): string {
  const names = new Set(stations.map(({ name }) => name));
  let number = stations.length + 1;
  while (names.has(`station-${number}`)) number++;
  return `station-${number}`;
}

function leftToYaml(model: Model): string[] {
  const notes = (["classes", "stations"] as const).flatMap((list) => {
    const hidden = (model[list]?.length ?? 0) - MOST_LISTED[list];
    return hidden > 0 ? [`Not shown: ${format("count", hidden)} of the ${list}. Edit them in the YAML.`] : [];
  });
  return isRouted(model)
    ? [...notes, "This model has routing. Edit that, and the list of stations, in the YAML."]
    : notes;
}
