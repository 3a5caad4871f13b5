// The parts that the form's groups are made of. A kit lasts for one build of the form.
import type { Model } from "buzen";
import { type Choice, element, menuOf } from "../dom.js";
import { type Keys, valueAt, withValue } from "../edits/values.js";
import { type Parameter, titleOf } from "../parameters.js";
import type { Scenario } from "../scenario.js";
import { createFaultLine, createField, type FaultPlace } from "./field.js";

export interface FormEvents {
  current(): Scenario;
  /** A change of one value, which its field shows already. */
  onEdit(change: Partial<Scenario>): void;
  /** A change after which the form must be built anew. */
  onReshape(change: Partial<Scenario>): void;
}

interface NameSpec {
  title: string;
  keys: Keys;
  name: string;
  /** The names that it must differ from, and what they name. */
  taken: readonly string[];
  plural: string;
  rename(scenario: Scenario, name: string): Partial<Scenario>;
}

export type FormKit = ReturnType<typeof createFormKit>;

/** `openFolds` holds the titles of the folds that are open, from one build to the next. */
export function createFormKit({ current, onEdit, onReshape }: FormEvents, openFolds: Set<string>) {
  /** Where each part of the model shows its faults, by its keys as JSON. */
  const places = new Map<string, FaultPlace>();
  const reshape = (change: (model: Model) => Model): void => onReshape({ model: change(current().model) });

  function placed(keys: Keys, place: FaultPlace): HTMLElement {
    places.set(JSON.stringify(keys), place);
    return place.node;
  }

  function field(parameter: Parameter): HTMLElement {
    const { keys, value, isGiven, blank } = parameter;
    const set = (next: number | undefined, hasUnit = false): void => {
      const { model, inSeconds } = current();
      // A station keeps an empty record of figures by request, which means that nothing visits it.
      const parent = keys.slice(0, -1);
      const changed = withValue(model, keys, next);
      const isEmptied = keys[0] === "stations" && keys.length === 4 && valueAt(changed, parent) === undefined;
      onEdit({ model: isEmptied ? withValue(model, parent, {}) : changed, inSeconds: inSeconds || hasUnit });
    };
    const place = createField({
      ...parameter,
      title: titleOf(parameter),
      value: isGiven || !blank ? value : undefined,
      typical: value,
      inSeconds: current().inSeconds,
      slider: parameter,
      onClear: blank ? () => set(undefined) : undefined,
      onChange: set,
    });
    return placed(keys, place);
  }

  /** A name is refused here if it is taken, as renaming would then merge what refers to the two. */
  function nameBox({ title, keys, name, taken, plural, rename }: NameSpec): [box: HTMLElement, faultLine: HTMLElement] {
    const box = element("input", { type: "text", className: "name", value: name, spellcheck: false, ariaLabel: title });
    const line = createFaultLine(box);
    let typingFault: string | undefined;
    function apply(): void {
      const isTaken = box.value !== name && taken.includes(box.value);
      typingFault = isTaken
        ? `Two ${plural} have the name "${box.value}". Choose another.`
        : box.value
          ? undefined
          : "Give it a name.";
      line.showFault(typingFault);
      if (!typingFault && box.value !== name) onReshape(rename(current(), box.value));
    }
    // Building the form anew would break off a word that an input method is still composing.
    box.addEventListener("input", (event) => (event as InputEvent).isComposing || apply());
    box.addEventListener("compositionend", apply);
    return [box, placed(keys, { node: line.node, showFault: (message) => line.showFault(typingFault ?? message) })];
  }

  /** A labelled menu whose choice changes the model. */
  function choice(
    label: string,
    owner: string,
    choices: Choice[],
    value: string,
    change: (model: Model, value: string) => Model,
  ): HTMLElement {
    const title = owner ? `${owner}: ${label.toLowerCase()}` : label;
    const menu = menuOf(title, choices, value, (chosen) => reshape((model) => change(model, chosen)));
    return element("label", { className: "field choice" }, element("span", {}, label), menu);
  }

  /** Rows that stay folded away until they are wanted. `title` names the fold, and outlasts a renaming. */
  function fold(label: string, title: string, ...rows: (HTMLElement | string)[]): HTMLElement {
    const summary = element("summary", { ariaLabel: title }, label);
    const node = element(
      "details",
      { open: openFolds.has(title) },
      summary,
      element("div", { className: "rows" }, ...rows),
    );
    node.addEventListener("toggle", () => (node.open ? openFolds.add(title) : openFolds.delete(title)));
    return node;
  }

  /** The fields of one class, station or region. */
  function group(keys: Keys, heading: (HTMLElement | string)[], ...rows: (HTMLElement | string)[]): HTMLElement {
    const faultLine = keys.length ? placed(keys, createFaultLine()) : "";
    return element("div", { className: "group" }, element("header", {}, ...heading), ...rows, faultLine);
  }

  return { model: current().model, places, placed, reshape, field, nameBox, choice, fold, group };
}
