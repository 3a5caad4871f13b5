// Utilization bars, and the figures of each station and class.
import type { StationRow } from "../analysis/solution.js";
import { bar, byId, element, say, tableRow } from "../dom.js";
import { format } from "../quantity.js";
import { csvButton, type View } from "./view.js";

const MOST_CLASS_ROWS = 24;

export function createStationsView(): View {
  const offerCsv = csvButton("stations-csv", "stations.csv", "solutionCsv");
  return {
    show({ model, inSeconds }, { stations, stationCount, classes, bottleneck }) {
      const stationRows = stations.map((station) => stationRow(station, station.name === bottleneck, inSeconds));
      const classRows = classes.slice(0, MOST_CLASS_ROWS).map(({ name, throughput, responseTime }) => {
        return tableRow([nameOf(name)], format("rate", throughput, inSeconds), format("time", responseTime, inSeconds));
      });
      byId("station-rows", "tbody").replaceChildren(...stationRows);
      byId("class-rows", "tbody").replaceChildren(...classRows);
      byId("classes", "table").hidden = !classes.length;

      const cuts = [
        stationRows.length < stationCount &&
          `The ${stationRows.length} busiest of ${format("count", stationCount)} stations.`,
        classRows.length < classes.length && `The first ${classRows.length} of ${classes.length} classes.`,
      ].filter(Boolean);
      say(byId("stations-note", "p"), cuts.length ? `${cuts.join(" ")} The CSV has them all.` : "");
      offerCsv({ model });
    },
  };
}

function stationRow(station: StationRow, isBottleneck: boolean, inSeconds: boolean): HTMLElement {
  const { name, isDelay, utilization, queueLength, residenceTime } = station;
  const load = isDelay
    ? element("span", { className: "bar absent" }, "never queues")
    : bar(utilization, `${(100 * utilization).toFixed(1)}%`, isBottleneck ? "hot" : "");
  const tag = isBottleneck ? element("span", { className: "tag" }, "bottleneck") : "";
  return tableRow([nameOf(name), tag], load, format("number", queueLength), format("time", residenceTime, inSeconds));
}

function nameOf(name: string): HTMLElement {
  return element("span", { className: "row-name", title: name }, name);
}
