import type { Model } from "buzen";
import type { Advice } from "../analysis/advice.js";
import { createLane } from "../background/lane.js";
import { byId, element } from "../dom.js";
import { withValue } from "../parameters.js";
import { NEEDS_EXACT, panelOf, type View } from "./view.js";

/** `onAdopt` takes the model with the planner's server counts. */
export function createAdviceView(onAdopt: (model: Model) => void): View {
  const panel = panelOf("advice");
  const lane = createLane();

  function showAdvice({ topic, headline, detail, tone, plan = [] }: Advice, model: Model): void {
    const adopt = element("button", { type: "button", hidden: !plan.length }, "Apply");
    const article = byId(topic, "article");
    adopt.addEventListener("click", () => {
      // The button is about to go, and the keyboard should not lose its place.
      article.focus();
      onAdopt(plan.reduce((next, [index, servers]) => withValue(next, ["stations", index, "servers"], servers), model));
    });
    article.ariaBusy = "false";
    article.lastElementChild?.replaceChildren(
      element("strong", { className: tone ?? "" }, headline),
      element("p", {}, detail),
      adopt,
    );
  }

  const articles = panel.node.querySelectorAll("article");
  return {
    reset() {
      for (const article of articles) article.lastElementChild?.replaceChildren(element("strong", {}, "Working…"));
    },
    show(scenario, { method }) {
      if (method === "approximate") {
        lane.stop();
        panel.settle(NEEDS_EXACT);
        return;
      }
      panel.settle();
      // Each answer is out of date until its own result comes, as one may take far longer than the others.
      for (const article of articles) article.ariaBusy = "true";
      lane.run("advise", scenario, { onResult: (advice) => showAdvice(advice, scenario.model), onEnd: panel.onEnd });
    },
  };
}
