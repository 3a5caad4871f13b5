// Solves a run of a grid as curve-plan.ts lays out: base by base, window by window, and station by station.
import type { Kernels } from "../../kernels/interface.js";
import type { CurveRow } from "../../kernels/js/curve.js";
import { Addition } from "../../kernels/shared/curve.js";
import type { CheckedSweep } from "../check-sweep.js";
import type { Mean, MeansSolver } from "../closed-means.js";
import { baseCurves, type Curve } from "./base-curve.js";
import { layOut, scatter, type Tile, type WindowLayout } from "./curve-layout.js";
import { type CurvePlan, windowsOf } from "./curve-plan.js";
import { stationBlocks } from "./station-blocks.js";
import { offsetsOf, subgridsOf } from "./subgrids.js";

const THROUGHPUT: Mean = { kind: "throughput", classIndex: 0, station: -1 };

/** Where one curve of the base is going. */
interface Walk {
  layout: WindowLayout;
  baseRow: number;
  start: number;
  columns: readonly Float64Array[];
}

export function curveSolver(
  kernels: Kernels,
  sweep: CheckedSweep,
  plan: CurvePlan,
  means: readonly Mean[],
): MeansSolver {
  const { added } = plan;
  const windows = windowsOf(plan);
  // Every curve but the last needs the throughput, even if no output does.
  const carried = means.some(({ kind }) => kind === "throughput") ? means : [...means, THROUGHPUT];
  const throughputRow = carried.findIndex(({ kind }) => kind === "throughput");
  const baseAt = baseCurves(kernels, sweep, plan, carried, windows[0].least);
  const blocksOf = added.map((station) => stationBlocks(kernels, sweep, plan, station));
  const additions = added.map(({ index }) => carried.map((mean) => additionTo(mean, index)));
  const buffers = added.map(() => new Float64Array(0));

  const bufferRows = (level: number, size: number): Float64Array[] => {
    if (buffers[level].length < size * carried.length) buffers[level] = new Float64Array(size * carried.length);
    return carried.map((_, row) => buffers[level].subarray(row * size, (row + 1) * size));
  };

  /** Adds the variants in one tile to a curve. A mean stays undefined until its station is added. */
  const extend = (walk: Walk, level: number, curve: Curve, tile: Tile, outs: readonly Float64Array[]): void => {
    const { stops, firstReported } = walk.layout.levels[level];
    const rows = outs.map((out, row): CurveRow => ({ means: curve[row], addition: additions[level][row], out }));
    kernels.extendCurve({
      throughput: curve[throughputRow] as Float64Array,
      rows: rows.filter(({ means, addition }) => means || addition !== Addition.Nothing),
      blocks: tile.blocks.map((block) => blocksOf[level](block, walk.baseRow)),
      stops,
      firstReported,
      stretch: added[level].stretch,
    });
  };

  const addLast = (walk: Walk, level: number, curve: Curve, rowSoFar: number): void => {
    const { layout, start, columns } = walk;
    for (const tile of layout.levels[level].tiles) {
      const size = tile.variants * layout.reported;
      const first = rowSoFar - start;
      if (tile.isInRowOrder) {
        const at = first + tile.offsets[0] + layout.offsets[0];
        extend(
          walk,
          level,
          curve,
          tile,
          columns.map((column) => column.subarray(at, at + size)),
        );
      } else {
        const outs = bufferRows(level, size).slice(0, columns.length);
        extend(walk, level, curve, tile, outs);
        for (let row = 0; row < outs.length; row++) scatter(outs[row], tile, layout, columns[row], first);
      }
    }
  };

  const addInner = (walk: Walk, level: number, curve: Curve, rowSoFar: number): void => {
    const { tiles, stops } = walk.layout.levels[level];
    for (const tile of tiles) {
      const outs = bufferRows(level, tile.variants * stops.length);
      extend(walk, level, curve, tile, outs);
      tile.positions.forEach((position, wanted) => {
        const extended = outs.map((out, row) =>
          curve[row] || additions[level][row] !== Addition.Nothing
            ? out.subarray(position * stops.length, (position + 1) * stops.length)
            : undefined,
        );
        adderAt(level + 1)(walk, level + 1, extended, rowSoFar + tile.offsets[wanted]);
      });
    }
  };

  const adderAt = (level: number): typeof addLast => (level === added.length - 1 ? addLast : addInner);

  return (start, end, columns) => {
    for (const subgrid of subgridsOf(sweep.parameters, start, end)) {
      const layouts = layOut(sweep, plan, windows, subgrid, carried.length);
      for (const baseRow of offsetsOf(plan.baseAxes, subgrid)) {
        const base = baseAt(baseRow);
        for (const layout of layouts) {
          const curve = base.map((row) => row?.subarray(layout.least, layout.most + 1));
          if (added.length) adderAt(0)({ layout, baseRow, start, columns }, 0, curve, baseRow);
          else
            columns.forEach(
              (column, row) => void scatter(curve[row] as Float64Array, ONE_CURVE, layout, column, baseRow - start),
            );
        }
      }
    }
    return [];
  };
}

const ONE_CURVE = { positions: [0], offsets: [0] };

function additionTo({ kind, station }: Mean, index: number): Addition {
  if (kind === "jobs") return Addition.Jobs;
  if (station !== index) return Addition.Nothing;
  return kind === "busy" ? Addition.Busy : Addition.Jobs;
}
