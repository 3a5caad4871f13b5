// One number: a label, a box that takes units, perhaps a slider, and a place for its error.
import { faultOf } from "../background/fault.js";
import { element, say } from "../dom.js";
import { hasTimeUnit, type Kind, parse, toText, unitFor } from "../quantity.js";
import { roundStep, roundUp, tidy } from "../scale.js";

export interface FieldSpec {
  label: string;
  /** Its full name, for screen readers and errors. */
  title: string;
  kind: Kind;
  value: number | undefined;
  inSeconds: boolean;
  /** Adds a slider. */
  slider?: { takesZero: boolean };
  /** Lets the box be empty. */
  onClear?(): void;
  /** It may throw to refuse the value. */
  onChange(value: number, hasTimeUnit: boolean): void;
}

/** Somewhere that an error can be shown. */
export interface FaultPlace {
  node: HTMLElement;
  showFault(message?: string): void;
}

/** A slider reaches this many times the value that it starts at, in about so many steps. */
const SLIDER = { reach: 2, steps: 400, leastCount: 10 };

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
  let { inSeconds } = spec;
  const box = element("input", { type: "text", ariaLabel: title, autocomplete: "off", spellcheck: false });
  box.value = value === undefined ? "" : toText(kind, value, inSeconds);
  box.placeholder = spec.onClear ? "none" : "";
  box.inputMode = kind === "count" ? "numeric" : "text";
  const line = createFaultLine(box);
  box.id = `${line.node.id}-box`;
  const slider = spec.slider && element("input", { type: "range", ariaLabel: `${title} slider` });
  /** Text that cannot be read outranks any fault in the model, which does not hold that text. */
  let typingFault: string | undefined;
  let sliderSuffix = "";

  /** The slider counts in the unit that is shown, so that its steps are round there. */
  function fitSlider(value: number): void {
    if (!slider) return;
    const isCount = kind === "count";
    const { size, suffix } = unitFor(kind, value, inSeconds);
    const max = roundUp(Math.max((SLIDER.reach * value) / size, isCount ? SLIDER.leastCount : 0));
    const step = Math.max(roundStep(max, SLIDER.steps), isCount ? 1 : 0);
    const min = spec.slider?.takesZero ? 0 : isCount ? 1 : step;
    Object.assign(slider, { min, max, step, value: value / size, ariaValueText: box.value });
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
    const typed = parse(kind, box.value, title);
    inSeconds ||= hasTimeUnit(kind, box.value);
    spec.onChange(typed, hasTimeUnit(kind, box.value));
    return typed;
  }

  box.addEventListener("input", () => attempt((!box.value.trim() && spec.onClear) || (() => fitSlider(readBox()))));
  // A bare 20 in place of "18 ms" is 20 s, and the box should say so.
  box.addEventListener("change", () => {
    const isBareNumber = box.value.trim() && Number.isFinite(Number(box.value));
    if (isBareNumber) box.value = toText(kind, parse(kind, box.value, title), inSeconds);
  });
  slider?.addEventListener("input", () => {
    slider.ariaValueText = box.value = tidy(slider.valueAsNumber) + sliderSuffix;
    attempt(readBox);
  });
  // Let go at its end, a slider makes room for more.
  slider?.addEventListener("change", () => slider.value === slider.max && fitSlider(parse(kind, box.value, title)));
  fitSlider(value ?? 0);

  const label = element("label", { htmlFor: box.id }, spec.label);
  return {
    node: element("div", { className: "field" }, label, box, slider ?? "", line.node),
    showFault: (message) => line.showFault(typingFault ?? message),
  };
}
