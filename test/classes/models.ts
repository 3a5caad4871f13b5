// Short ways to write models of several classes.

/** Classes are `[population, thinkTime?]`, named c0, c1, …; stations give their demands in the classes' order. */
export function closedModel(classes: number[][], stations) {
  return {
    classes: classes.map(([population, thinkTime = 0], r) => ({ name: `c${r}`, population, thinkTime })),
    stations: stations.map(({ demands, ...rest }, m) => ({
      name: `s${m}`,
      demand: Object.fromEntries(demands.map((demand, r) => [`c${r}`, demand])),
      ...rest,
    })),
  };
}

/** The model with other classes, and with the entries that `change` returns added to each demand. */
export function withDemands(model, classes, change) {
  return {
    classes,
    stations: model.stations.map((station) => ({
      ...station,
      demand: { ...station.demand, ...change(station.demand) },
    })),
  };
}

/** What a solution says of the network as a whole. */
export function totalsOf({ throughput, responseTime, stations }) {
  return {
    throughput,
    responseTime,
    stations: stations.map(({ queueLength, utilization }) => ({ queueLength, utilization })),
  };
}
