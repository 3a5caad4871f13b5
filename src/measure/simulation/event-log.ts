import { csvCell } from "../../io/sweep/text.js";
import type { Network } from "../../model/network.js";
import type { Listener } from "./event-loop.js";

/** Writes events as the CSV that `analyzeTrace` reads. `take` returns the text since it was last called. */
export function logWriter({ stations }: Network, timeTitle: string): { listener: Listener; take(): string } {
  const cells = stations.map(({ name }) => csvCell(name));
  let text = `${timeTitle},station,event,job\n`;
  return {
    listener(time, station, event, id) {
      text += `${time},${cells[station] ?? ""},${event},${id}\n`;
    },
    take() {
      const piece = text;
      text = "";
      return piece;
    },
  };
}
