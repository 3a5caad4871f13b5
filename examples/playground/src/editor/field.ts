// One number: a label, a box that takes units, perhaps a slider, and a place for its error.
import { faultOf } from "../background/fault.js";
import { element, say } from "../dom.js";
import { type Kind, parse, suffixOf, toText, unitFor } from "../quantity.js";
import { roundStep, roundUp, tidy } from "../scale.js";

export interface FieldSpec {
  label: string;
  /** Its full name, for screen readers and errors. */
  title: string;
  kind: Kind;
  value: number | undefined;
  /** A value of the size to expect, which gives an empty box its unit. */
  typical?: number;
  inSeconds: boolean;
  /** Adds a slider. */
  slider?: { takesZero: boolean };
  /** Lets the box be empty. */
  onClear?(): void;
  /** What an empty box stands for. */
  blank?: string;
  /** It may throw to refuse the value. */
  onChange(value: number, hasUnit: boolean): void;
}

/** Somewhere that an error can be shown. */
export interface FaultPlace {
  node: HTMLElement;
  showFault(message?: string): void;
}

/** A slider goes up to this many times the value that it starts at, in about so many steps. */
const SLIDER = { factor: 2, steps: 400, leastCount: 10 };

let placeCount = 0;

/** A line for errors that is tied to the box that it describes, if it has one. */
export function createFaultLine(box?: HTMLElement): FaultPlace {
  const node = element("p", { className: "fault", id: `fault-${++placeCount}`, role: "alert", hidden: true });
  box?.setAttribute("aria-describedby", node.id);
  return {
    node,
    showFault(message) {
      say(node, message);
      box?.setAttribute("aria-invalid", String(Boolean(message)));
    },
  };
}

export function createField(spec: FieldSpec): FaultPlace {
  const { kind, title, value } = spec;
  let { inSeconds, value: accepted } = spec;
  const box = element("input", { type: "text", ariaLabel: title, autocomplete: "off", spellcheck: false });
  box.value = value === undefined ? "" : toText(kind, value, inSeconds);
  box.placeholder = spec.onClear ? (spec.blank ?? "none") : "";
  box.inputMode = kind === "count" ? "numeric" : "text";
  const line = createFaultLine(box);
  box.id = `${line.node.id}-box`;
  const slider = spec.slider && element("input", { type: "range", ariaLabel: `${title} slider` });
  /** Text that cannot be read outranks any fault in the model, which does not hold that text. */
  let typingFault: string | undefined;
  let sliderSuffix = "";
  /** The unit of a bare number: the one that the box showed before this typing began. */
  let shownSuffix = suffixOf(box.value || toText(kind, spec.typical ?? 0, inSeconds));

  /** The slider counts in the unit that is shown, so that its steps are round there. */
  function fitSlider(value: number): void {
    if (!slider) return;
    const isCount = kind === "count";
    const { unit, suffix } = unitFor(kind, value, inSeconds);
    const max = roundUp(Math.max((SLIDER.factor * value) / unit, isCount ? SLIDER.leastCount : 0));
    const step = Math.max(roundStep(max, SLIDER.steps), isCount ? 1 : 0);
    const min = spec.slider?.takesZero ? 0 : isCount ? 1 : step;
    Object.assign(slider, { min, max, step, value: value / unit, ariaValueText: box.value });
    sliderSuffix = suffix;
  }

  function attempt(change: () => void): void {
    try {
      change();
      typingFault = undefined;
    } catch (error) {
      typingFault = faultOf(error).message;
    }
    line.showFault(typingFault);
  }

  function readBox(): number {
    const { value: typed, hasUnit } = parse(kind, box.value, title, shownSuffix);
    spec.onChange(typed, hasUnit);
    inSeconds ||= hasUnit;
    accepted = typed;
    return typed;
  }

  /** Writes the value out with its unit, so that the box says how its text was read. */
  function tidyBox(): void {
    if (typingFault || accepted === undefined || !box.value.trim()) return;
    box.value = toText(kind, accepted, inSeconds);
    shownSuffix = suffixOf(box.value);
  }

  box.addEventListener("input", () => attempt((!box.value.trim() && spec.onClear) || (() => fitSlider(readBox()))));
  box.addEventListener("change", tidyBox);
  slider?.addEventListener("input", () => {
    const count = tidy(slider.valueAsNumber);
    slider.ariaValueText = box.value = kind === "count" ? toText(kind, count, inSeconds) : count + sliderSuffix;
    shownSuffix = sliderSuffix;
    attempt(readBox);
  });
  // A slider that is released at its maximum gets a larger one.
  slider?.addEventListener("change", () => slider.value === slider.max && fitSlider(accepted ?? 0));
  fitSlider(value ?? spec.typical ?? 0);

  const label = element("label", { htmlFor: box.id }, spec.label);
  return {
    node: element("div", { className: "field" }, label, box, slider ?? "", line.node),
    showFault: (message) => line.showFault(typingFault ?? message),
  };
}
