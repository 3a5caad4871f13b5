// A sweep's outputs as formulas of a few means. They are the figures of `solutionOf`, a column at a time.
import { hasTable } from "../model/station.js";
import { atMost, product, quotient, sum } from "./arithmetic.js";
import type { CheckedSweep, Output } from "./check-sweep.js";
import type { Formula } from "./formula.js";
import type { SweptWork } from "./swept-network.js";

/** `Means`, for every row. Only those that an output asks for are ever computed. */
export interface MeanFormulas {
  throughput(classIndex: number): Formula;
  /** The class's jobs at all stations together, which leaves out those that think. */
  jobs(classIndex: number): Formula;
  queueLength(classIndex: number, station: number): Formula;
  busy(classIndex: number, station: number): Formula;
  logG(): Formula;
}

/** A class, or its making of one request. */
interface Part extends SweptWork {
  throughput(): Formula;
  jobs(): Formula;
  /** Its part of a mean that the class has at a station. */
  at(mean: "queueLength" | "busy", station: number): Formula;
}

/** For a network with a product form, and an output that is no percentile. */
export function outputFormula(sweep: CheckedSweep, output: Output, means: MeanFormulas): Formula {
  const { field, stationIndex: m } = output;
  if (field === "logG") return means.logG();
  if (field === "rejectedShare") return 0;
  const parts = partsOf(sweep, output, means);
  const total = (figure: (part: Part) => Formula): Formula => sum(parts.map(figure));
  const throughput = (): Formula => total((part) => part.throughput());
  if (m === undefined) {
    const jobs = (): Formula => total((part) => part.jobs());
    return field === "throughput" ? throughput() : quotient(jobs(), throughput());
  }

  const visitRate = (): Formula => total((part) => product(part.throughput(), part.visits[m]));
  if (field === "throughput") return visitRate();
  if (field === "utilization") {
    const { servers, replicas } = sweep.swept.stations[m];
    const busyServers = (): Formula => total((part) => product(part.throughput(), part.demands[m]));
    if (servers === Infinity) return busyServers();
    const utilization = hasTable(sweep.network.stations[m])
      ? total((part) => part.at("busy", m))
      : quotient(busyServers(), product(servers, replicas));
    return atMost(utilization, 1);
  }
  const queueLength = total((part) => part.at("queueLength", m));
  if (field === "queueLength") return queueLength;
  return quotient(queueLength, field === "residenceTime" ? throughput() : visitRate());
}

function partsOf({ swept }: CheckedSweep, { classIndex, request: name }: Output, means: MeanFormulas): Part[] {
  return swept.classes.flatMap((jobs, r): Part[] => {
    if ((classIndex ?? r) !== r) return [];
    const whole: Part = {
      ...jobs,
      throughput: () => means.throughput(r),
      jobs: () => means.jobs(r),
      at: (mean, m) => (jobs.demands[m] === 0 ? 0 : means[mean](r, m)),
    };
    if (name === undefined) return [whole];
    const request = jobs.requests.find((request) => request.name === name);
    if (!request || jobs.requests.length === 1) return request ? [whole] : [];

    // A class's jobs at a station belong to its requests in proportion to the load that each brings there.
    const { demands, share } = request;
    const at: Part["at"] = (mean, m) =>
      demands[m] === 0 ? 0 : product(whole.at(mean, m), quotient(product(demands[m], share), jobs.demands[m]));
    const throughput = (): Formula => product(whole.throughput(), share);
    return [{ ...request, throughput, jobs: () => sum(demands.map((_, m) => at("queueLength", m))), at }];
  });
}
