import type { CurveExtension } from "../js/curve.js";
import { LANES } from "../shared/curve.js";
import { copyIn, copyOut } from "./copy.js";
import { allocate, begin, heap } from "./memory.js";

export function extendCurve({ throughput, rows, blocks, stops, firstReported, stretch }: CurveExtension): void {
  const wasm = begin();
  const reported = stops.length - firstReported;
  const rates = copyIn(throughput);
  const stopList = copyIn(stops);
  const tables = blocks.map(({ times }) => copyIn(times));
  const otherMeans = allocate(throughput.length);
  const scratch = allocate(wasm.curveScratchLength());
  const results = allocate(blocks.length * LANES * reported);

  for (const { means, addition, out } of rows) {
    const source = means === throughput ? rates : otherMeans;
    if (!means) heap().fill(0, source / 8, source / 8 + throughput.length);
    else if (source !== rates) heap().set(means, source / 8);
    let to = results;
    for (let index = 0; index < blocks.length; index++) {
      const { count, times, mostJobs } = blocks[index];
      const headLength = times.length / LANES - 1;
      // biome-ignore format: the arguments in the groups of the signature
      wasm.extendCurve(
        addition, rates, source, tables[index], headLength, mostJobs,
        stopList, stops.length, firstReported, stretch, scratch, to,
      );
      to += 8 * count * reported;
    }
    copyOut(results, out);
  }
}
