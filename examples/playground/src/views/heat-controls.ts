// What the heat map varies, over what range, and what its colours show.
import { MAX_POPULATION } from "../../../../src/model/limits.js";
import type { Range } from "../analysis/heat-map.js";
import type { Overview } from "../analysis/solution.js";
import { byId, element, offer } from "../dom.js";
import { createField } from "../editor/field.js";
import { type Parameter, sweptParameters, titleOf } from "../parameters.js";
import { roundFigure } from "../quantity.js";
import { roundUp } from "../scale.js";
import type { Scenario } from "../scenario.js";
import { type Output, outputsOf } from "./heat-outputs.js";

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

/** A range starts out at up to this many times the model's own value, from this share of its top. */
const FIRST_RANGE = { factor: 2, start: 0.05, leastCount: 8 };

export function createHeatControls(onChange: () => void): HeatControls {
  const outputMenu = byId("heat-output", "select");
  outputMenu.addEventListener("change", onChange);
  const across = createRangeControl(byId("heat-across", "div"), "Across", onChange);
  const up = createRangeControl(byId("heat-up", "div"), "Up", onChange);
  return {
    choose(scenario, overview) {
      const { model, inSeconds } = scenario;
      const parameters = sweptParameters(model, overview.bottleneck);
      const ofBottleneck = parameters.filter(({ owner }) => owner === overview.bottleneck);
      const outputs = outputsOf(scenario, overview);
      const output = outputs.find(({ path }) => path === outputMenu.value) ?? outputs[0];
      offer(
        outputMenu,
        outputs.map(({ path, title }) => [path, title]),
        output.path,
      );
      return {
        across: across.choose(parameters, parameters[0], inSeconds),
        up: up.choose(
          parameters,
          ofBottleneck.find(({ kind }) => kind !== "count") ?? ofBottleneck[0] ?? parameters[1],
          inSeconds,
        ),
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
  const { factor, start, leastCount } = FIRST_RANGE;
  if (parameter.kind === "count") {
    return {
      parameter,
      // With far fewer servers or places than it has, a system is swamped, and the map would show little else.
      from: parameter.keys.at(-1) === "population" ? 1 : Math.max(1, Math.floor(parameter.value / factor)),
      to: Math.min(roundUp(Math.max(factor * parameter.value, leastCount)), MAX_POPULATION),
    };
  }
  const to = roundFigure(parameter.kind, factor * parameter.value, inSeconds);
  return { parameter, from: start * to, to };
}
