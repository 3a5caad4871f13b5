// Moves requests through the network, one event at a time.
import { ModelError } from "../../model/error.js";
import type { Network } from "../../model/network.js";
import type { ClassRequest } from "../../model/requests.js";
import { showCount } from "../../model/wording.js";
import { type Batch, canTurnAway, emptyTally, takeTally } from "./batch-tally.js";
import { Calendar } from "./calendar.js";
import { Copies } from "./copies.js";
import { Places, regionsAround } from "./places.js";
import { Queue } from "./queue.js";
import { timeDraw, uniformDraw } from "./random.js";
import { OUTSIDE, routersOf } from "./router.js";
import { MAX_JOBS, type Service } from "./run-settings.js";
import { type Sender, startSenders } from "./senders.js";
import { Job, Line } from "./simulated-job.js";

/** Hears of every visit, for the log. */
export interface Listener {
  start(now: number, job: Job): void;
  visit(now: number, job: Job, event: "arrival" | "departure"): void;
  end(now: number, job: Job, served: boolean): void;
}

export interface EventLoop {
  /** Handles events until `goal` requests have ended since the start, or `events` have passed. Returns how many have. */
  run(goal: number, events: number): number;
  /** Ends a batch, and starts the next. */
  takeBatch(): Batch;
}

/** With this many requests turned away at one instant, and none let in, time has stopped. */
const MOST_REJECTIONS_AT_ONCE = 1000;

export function startEventLoop(
  network: Network,
  requests: readonly ClassRequest[],
  services: readonly Service[],
  seed: number,
  onServed: (request: number, responseTime: number) => void,
  listener?: Listener,
): EventLoop {
  const stationCount = network.stations.length;
  const keepsStays = canTurnAway(network);
  const uniform = uniformDraw(seed);
  const tally = emptyTally(network, requests.length);
  const stations = services.map(({ distribution, cv, discipline }, index) => {
    const service = timeDraw(uniform, distribution, cv);
    return new Copies({ station: network.stations[index], index, stationCount, discipline, service, tally }, uniform);
  });
  const serviceTimes = Float64Array.from(
    requests.flatMap(({ request: { demands, visits } }) => demands.map((demand, m) => demand && demand / visits[m])),
  );
  const around = regionsAround(network.regions, stationCount);
  const regions = network.regions.map((region, index) => new Places(region, index, tally));
  const placesAround = around.map((indexes) => indexes.map((index) => regions[index]));
  const routers = routersOf(network, requests, around, uniform);
  const senders = startSenders(network, uniform);
  const calendar = new Calendar<Queue | Sender>();
  for (const sender of senders.all) calendar.schedule(sender);
  /** Jobs that have just been given a place. They go on once the job that left it has. */
  const admitted = new Line();
  const state = { now: 0, batchStart: 0, started: 0, ended: 0, rejectedAt: 0, rejectedAtOnce: 0 };

  function step(): void {
    const source = calendar.earliest();
    const now = source.dueAt;
    state.now = now;
    let job: Job;
    if (source instanceof Queue) {
      job = source.depart(now);
      if (!source.length) stations[job.station].vacate(source);
      if (job.stays) job.stays[job.station] = (job.stays[job.station] ?? 0) + now - job.arrivedAt;
      listener?.visit(now, job, "departure");
    } else {
      job = new Job(++state.started, source.send(now), now);
      if (keepsStays) job.stays = [];
      listener?.start(now, job);
    }
    calendar.schedule(source);
    moveOn(job);
    for (let next = admitted.shift(); next; next = admitted.shift()) if (visit(next)) moveOn(next);
  }

  /** Takes a job onwards until it has to wait, or ends. */
  function moveOn(job: Job): void {
    do {
      const next = routers[job.request](job);
      if (next === OUTSIDE) return void end(job, true);
      while (job.held && around[next][job.held - 1] !== around[job.station][job.held - 1]) leaveRegion(job);
      job.station = next;
    } while (visit(job));
  }

  /** Takes the places that the job's station needs, and joins its queue. True if the visit is over at once. */
  function visit(job: Job): boolean {
    const { now } = state;
    const needed = placesAround[job.station];
    while (job.held < needed.length) {
      const answer = needed[job.held].ask(job, now);
      if (answer === "rejected") reject(job);
      if (answer !== "admitted") return false;
    }
    const at = job.request * stationCount + job.station;
    job.serviceTime = serviceTimes[at];
    const isInstant = job.serviceTime === 0;
    if (isInstant && stations[job.station].hasRoom()) {
      // As in the solver, a visit that needs no service does not wait, though a full queue turns it away.
      tally.visits[at]++;
      listener?.visit(now, job, "arrival");
      listener?.visit(now, job, "departure");
      return true;
    }
    const queue = isInstant ? undefined : stations[job.station].pick();
    if (queue) {
      listener?.visit(now, job, "arrival");
      state.rejectedAtOnce = 0;
      queue.arrive(job, now);
      calendar.schedule(queue);
    } else {
      tally.rejectedVisits[at]++;
      reject(job);
    }
    return false;
  }

  function leaveRegion(job: Job): void {
    const next = placesAround[job.station][job.held - 1].release(job, state.now);
    if (next) admitted.push(next);
  }

  function reject(job: Job): void {
    state.rejectedAtOnce = state.rejectedAt === state.now ? state.rejectedAtOnce + 1 : 1;
    state.rejectedAt = state.now;
    if (state.rejectedAtOnce > MOST_REJECTIONS_AT_ONCE) {
      throw new ModelError("Users who are turned away try again at once, for ever. Give them a thinkTime above 0.");
    }
    end(job, false);
  }

  function end(job: Job, served: boolean): void {
    const { now } = state;
    while (job.held) leaveRegion(job);
    state.ended++;
    if (served) {
      tally.served[job.request]++;
      tally.responseTime[job.request] += now - job.startedAt;
      job.stays?.forEach((time, station) => {
        tally.servedTime[job.request * stationCount + station] += time;
      });
      onServed(job.request, now - job.startedAt);
    } else {
      tally.rejected[job.request]++;
    }
    listener?.end(now, job, served);
    const users = senders.after[job.request];
    if (!users) return;
    users.addUser(now);
    calendar.schedule(users);
  }

  return {
    run(goal, events) {
      for (let count = 0; count < events && state.ended < goal; count++) step();
      if (state.started - state.ended <= MAX_JOBS) return state.ended;
      throw new ModelError(
        `More than ${showCount(MAX_JOBS)} requests are in the system at once, which is the simulator's limit. ` +
          "Lower the arrival rate, or give the queue that grows more servers or a maxWaiting.",
      );
    },
    takeBatch() {
      const { now, batchStart } = state;
      for (const part of [...stations, ...regions]) part.tallyUpTo(now);
      state.batchStart = now;
      return { time: now - batchStart, tally: takeTally(tally) };
    },
  };
}
