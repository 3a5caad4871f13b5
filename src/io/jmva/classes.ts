// The <classes> of a JMVA file.
import type { JobClass } from "../../model/model.js";
import { show } from "../../model/wording.js";
import { TextError } from "../place.js";
import { numberAttribute, type XmlElement } from "./xml.js";

export function readClasses(elements: readonly XmlElement[]): JobClass[] {
  const classes = elements.map(readClass);
  const priorities = elements.map(
    (element, at) => numberAttribute(element, "priority", ownerOf(classes[at].name)) ?? 0,
  );
  const other = priorities.findIndex((priority) => priority !== priorities[0]);
  if (other >= 0) {
    throw new TextError(
      `${ownerOf(classes[other].name)} has priority ${priorities[other]} and class ${show(classes[0].name)} has ` +
        `${priorities[0]}. Unequal priorities have no exact solution: give all classes the same priority.`,
      elements[other].offset,
    );
  }
  return classes;
}

function readClass(element: XmlElement): JobClass {
  const name = element.attributes.get("name") ?? "";
  const required = (attribute: string): number => {
    const value = numberAttribute(element, attribute, ownerOf(name));
    if (value === undefined) throw new TextError(`${ownerOf(name)} has no ${attribute}. Add one.`, element.offset);
    return value;
  };
  if (element.tag === "openclass") return { name, arrivalRate: required("rate") };
  if (element.tag !== "closedclass") {
    throw new TextError(`A class must be a closedclass or an openclass, got ${show(element.tag)}.`, element.offset);
  }
  // JMVA itself has no think time, but the LQN tools write one.
  const thinkTime = numberAttribute(element, "thinktime", ownerOf(name));
  return { name, population: required("population"), ...(thinkTime ? { thinkTime } : {}) };
}

function ownerOf(name: string): string {
  return `Class ${show(name)}`;
}
