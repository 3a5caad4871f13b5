// The form and the YAML: two views of one model, of which one shows at a time.
import type { Fault } from "../background/fault.js";
import { createLane, type Lane } from "../background/lane.js";
import { byId } from "../dom.js";
import { download } from "../download.js";
import type { Scenario } from "../scenario.js";
import { createForm } from "./form.js";
import { createYamlPane } from "./yaml.js";

export interface Editor {
  /** Shows a model that came from elsewhere. `text` is the YAML that it was read from, if that is worth keeping. */
  show(text?: string): void;
  showFault(fault: Fault | undefined): void;
}

interface Events {
  onEdit(change: Partial<Scenario>): void;
  /** The text cannot be read, so there is no model to pass on. */
  onUnreadable(fault: Fault): void;
}

export function createEditor(current: () => Scenario | undefined, { onEdit, onUnreadable }: Events): Editor {
  const asForm = byId("as-form", "input");
  const lane = createLane();
  const savingLane = createLane();
  /** The model's text with its comments, until an edit in the form makes it stale. */
  let ownText: string | undefined;
  /** Why the text cannot be read. It outranks any fault in the model, which is then an older one. */
  let textFault: Fault | undefined;
  let modelFault: Fault | undefined;

  const form = createForm(current as () => Scenario, (change) => {
    ownText = undefined;
    onEdit(change);
  });
  const yaml = createYamlPane((text) =>
    lane.run("readFile", text, {
      onResult({ model, hasUnits }) {
        ownText = text;
        onEdit({ model, inSeconds: hasUnits });
      },
      onEnd(fault) {
        textFault = fault;
        if (fault) onUnreadable(fault);
      },
    }),
  );

  /** A model that the form has broken cannot be written; the form then stays, with its error. */
  function withText(onLane: Lane, use: (text: string) => void): void {
    const scenario = current();
    if (ownText !== undefined) use(ownText);
    else if (scenario) onLane.run("writeYaml", scenario, { onResult: use, onEnd: (fault) => fault && showForm(fault) });
  }

  function showPane(isForm: boolean): void {
    byId("form", "div").hidden = !isForm;
    byId("yaml-pane", "div").hidden = isForm;
  }

  function showForm(fault: Fault | undefined): void {
    asForm.checked = true;
    showPane(true);
    form.rebuild();
    form.showFault(fault);
  }

  function showYaml(): void {
    withText(lane, (text) => {
      textFault = undefined;
      yaml.setText(text);
      yaml.showFault(modelFault);
      showPane(asForm.checked);
    });
  }

  byId("mode", "fieldset").addEventListener("change", () => {
    if (!current()) return;
    lane.stop();
    if (asForm.checked) showForm(undefined);
    else showYaml();
    // Text that could not be read is left behind, and its error with it.
    onEdit({});
  });
  byId("save", "button").addEventListener("click", () =>
    withText(savingLane, (text) => download("model.yaml", new Blob([text], { type: "application/yaml" }))),
  );

  return {
    show(text) {
      lane.stop();
      ownText = text;
      modelFault = undefined;
      if (asForm.checked) showForm(undefined);
      else showYaml();
    },
    showFault(fault) {
      modelFault = fault;
      if (asForm.checked) form.showFault(fault);
      else yaml.showFault(textFault ?? fault);
    },
  };
}
