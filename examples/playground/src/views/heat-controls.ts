// What the heat map varies, over what range, and what its colours show.
import type { Range } from "../analysis/heat-map.js";
import type { Overview } from "../analysis/solution.js";
import { byId, element, offer } from "../dom.js";
import { createField } from "../editor/field.js";
import {
  listedClassIndexes,
  listedStationIndexes,
  loadParameters,
  MOST_USERS,
  type Parameter,
  stationParameters,
  titleOf,
} from "../parameters.js";
import { type Kind, roundFigure } from "../quantity.js";
import { roundUp } from "../scale.js";
import type { Scenario } from "../scenario.js";

export interface Output {
  path: string;
  title: string;
  kind: Kind;
}

export interface HeatChoice {
  across: Range;
  up: Range;
  output: Output;
}

export interface HeatControls {
  /** Brings the menus in line with a model, and keeps what was chosen where it still applies. */
  choose(scenario: Scenario, overview: Overview): HeatChoice;
  reset(): void;
}

/** A range starts out reaching this many times the model's own value, from this share of its top. */
const FIRST_RANGE = { reach: 2, start: 0.05, leastCount: 8 };

export function createHeatControls(onChange: () => void): HeatControls {
  const outputMenu = byId("heat-output", "select");
  outputMenu.addEventListener("change", onChange);
  const across = createRangeControl(byId("heat-across", "div"), "Across", onChange);
  const up = createRangeControl(byId("heat-up", "div"), "Up", onChange);
  return {
    choose({ model, inSeconds }, overview) {
      const bottleneck = Math.max(
        model.stations.findIndex(({ name }) => name === overview.bottleneck),
        0,
      );
      const stations = [...new Set([...listedStationIndexes(model), bottleneck])];
      const parameters = [
        ...listedClassIndexes(model).flatMap((index) => loadParameters(model, index)),
        ...stations.flatMap((index) => stationParameters(model, index)),
      ];
      const outputs = outputsOf(overview);
      const output = outputs.find(({ path }) => path === outputMenu.value) ?? outputs[0];
      offer(
        outputMenu,
        outputs.map(({ path, title }) => [path, title]),
        output.path,
      );
      return {
        across: across.choose(parameters, parameters[0], inSeconds),
        up: up.choose(parameters, stationParameters(model, bottleneck)[0] ?? parameters[0], inSeconds),
        output,
      };
    },
    reset() {
      outputMenu.replaceChildren();
      across.reset();
      up.reset();
    },
  };
}

function outputsOf({ classes, stations }: Overview): Output[] {
  return [
    { path: "responseTime", title: "Response time", kind: "time" },
    { path: "throughput", title: "Throughput", kind: "rate" },
    ...classes.flatMap(({ name }): Output[] => [
      { path: `classes.${name}.responseTime`, title: `${name}: response time`, kind: "time" },
      { path: `classes.${name}.throughput`, title: `${name}: throughput`, kind: "rate" },
    ]),
    ...stations.flatMap(({ name, isDelay }): Output[] => [
      ...(isDelay ? [] : [{ path: `${name}.utilization`, title: `${name}: utilization`, kind: "share" as const }]),
      { path: `${name}.queueLength`, title: `${name}: jobs`, kind: "number" },
    ]),
  ];
}

function createRangeControl(host: HTMLElement, label: string, onChange: () => void) {
  const menu = element("select", { ariaLabel: label });
  const ends = element("div", { className: "ends" });
  host.append(element("label", {}, label, menu), ends);
  menu.addEventListener("change", onChange);
  let range: Range | undefined;

  function endField(end: "from" | "to", of: Range, inSeconds: boolean): HTMLElement {
    const onEnd = (value: number): void => {
      range &&= { ...range, [end]: value };
      onChange();
    };
    const { kind } = of.parameter;
    return createField({ label: end, title: `${label}, ${end}`, kind, value: of[end], inSeconds, onChange: onEnd })
      .node;
  }

  return {
    choose(parameters: Parameter[], fallback: Parameter, inSeconds: boolean): Range {
      const parameter = parameters.find(({ path }) => path === menu.value) ?? fallback;
      offer(
        menu,
        parameters.map((choice) => [choice.path, titleOf(choice)]),
        parameter.path,
      );
      if (range?.parameter.path !== parameter.path) {
        range = firstRange(parameter, inSeconds);
        ends.replaceChildren(endField("from", range, inSeconds), endField("to", range, inSeconds));
      }
      return { ...range, parameter };
    },
    reset(): void {
      menu.replaceChildren();
      range = undefined;
    },
  };
}

function firstRange(parameter: Parameter, inSeconds: boolean): Range {
  const { reach, start, leastCount } = FIRST_RANGE;
  if (parameter.kind === "count") {
    return { parameter, from: 1, to: Math.min(roundUp(Math.max(reach * parameter.value, leastCount)), MOST_USERS) };
  }
  const to = roundFigure(parameter.kind, reach * parameter.value, inSeconds);
  return { parameter, from: start * to, to };
}
