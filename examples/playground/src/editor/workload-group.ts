// The form's group for a class, or for the load of a model without classes.
import { element, menuOf, removeButton } from "../dom.js";
import type { Keys } from "../edits/values.js";
import {
  addRequest,
  ownRequests,
  removeClass,
  removeRequest,
  renameWorkload,
  requestNames,
  withOpenLoad,
  workloadAt,
  workloadNames,
} from "../edits/workloads.js";
import { loadParameters, MOST_LISTED, requestParameters } from "../parameters.js";
import type { FormKit } from "./form-kit.js";

export function workloadGroup(kit: FormKit, keys: Keys): HTMLElement {
  const { model } = kit;
  const { name, arrivalRate } = workloadAt(model, keys);
  const index = Number(keys[1]);
  const subject = name === undefined ? "the load" : `class ${index + 1}`;
  const kind = kit.choice(
    "Load from",
    name ?? "",
    [
      ["closed", "a fixed number who wait"],
      ["open", "arrivals from outside"],
    ],
    arrivalRate === undefined ? "closed" : "open",
    (next, chosen) => withOpenLoad(next, keys, chosen === "open"),
  );
  const requests = ownRequests(workloadAt(model, keys)) ?? ownRequests(model) ?? [];
  const rows = [
    ...loadParameters(model, keys).map(kit.field),
    kit.fold(
      requests.length ? `Mix of ${requests.length} requests` : "More",
      `More of ${subject}`,
      ...mixRows(kit, keys, subject),
      kind,
    ),
  ];
  if (name === undefined) return kit.group(keys, [element("h2", {}, "Load")], ...rows);
  const [box, faultLine] = workloadName(kit, `Name of ${subject}`, [...keys, "name"], name);
  const remove = removeButton(`Remove ${subject}`, () => kit.reshape((next) => removeClass(next, index)));
  remove.hidden = model.classes?.length === 1;
  return kit.group(keys, [box, element("span", { className: "aside" }, "class"), remove], faultLine, ...rows);
}

/** The mix that a model with classes hands to those that have none. */
export function sharedMixGroup(kit: FormKit): HTMLElement {
  return kit.group(
    [],
    [element("h2", {}, "Mix of the classes without their own")],
    ...mixRows(kit, [], "the shared mix"),
  );
}

function mixRows(kit: FormKit, keys: Keys, subject: string): HTMLElement[] {
  const { model } = kit;
  const jobs = workloadAt(model, keys);
  const requests = ownRequests(jobs) ?? ownRequests(model) ?? [];
  const rows = requests.slice(0, MOST_LISTED.requests).flatMap((request, index) => {
    const fields = requestParameters(model, keys, request).map(kit.field);
    if (!jobs.mix) return fields;
    const title = `request ${index + 1} of ${subject}`;
    const [box, faultLine] = workloadName(kit, `Name of ${title}`, [...keys, "mix", request, "name"], request);
    const remove = removeButton(`Remove ${title}`, () => kit.reshape((next) => removeRequest(next, keys, request)));
    remove.hidden = requests.length === 1;
    return [element("header", {}, box, remove), faultLine, ...fields];
  });
  const note = (text: string): HTMLElement => element("p", { className: "aside" }, text);
  if (!jobs.mix && (jobs.transitions ?? model.transitions))
    return [...rows, note("Transitions give this mix. Edit them in the YAML.")];

  const others = requestNames(model).filter(
    (name) => !requests.includes(name) && !model.classes?.some((one) => one.name === name),
  );
  // A prefix keeps the names apart from the menu's own two entries.
  const choices = [
    ["", "Add a request…"],
    ["new", "a new one"],
    ...others.map((name) => [`:${name}`, name] as const),
  ] as const;
  const add = menuOf(`Add a request to ${subject}`, choices, "", (chosen) =>
    kit.reshape((next) => addRequest(next, keys, chosen === "new" ? undefined : chosen.slice(1))),
  );
  return [...rows, ...(jobs.mix ? [note("Each request gets its part of the sum of these.")] : []), add];
}

function workloadName(kit: FormKit, title: string, keys: Keys, name: string): [HTMLElement, HTMLElement] {
  const taken = workloadNames(kit.model);
  return kit.nameBox({
    title,
    keys,
    name,
    taken,
    plural: "classes or requests",
    rename: (scenario, next) => renameWorkload(scenario, name, next),
  });
}
