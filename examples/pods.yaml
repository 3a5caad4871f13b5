# An order service as it is deployed: four pods behind a thread pool, and a database behind a connection pool.
# Try: buzen solve examples/pods.yaml --set connections.maxJobs=20
arrivalRate: 400/s
mix: { read: 85%, write: 15% }

stations:
  # Each request picks one of four pods, and each pod has two cores and its own queue.
  - { name: app, replicas: 4, servers: 2, demand: { read: 10 ms, write: 20 ms } }
  # A connection is held while the query and its answer travel, too.
  - { name: network, servers: infinite, serviceTime: 4 ms, visits: { read: 2, write: 5 } }
  - { name: db, servers: 8, serviceTime: 5 ms, visits: { read: 2, write: 5 } }

regions:
  # A request holds a thread from start to end. With 60 running and 40 waiting, the next gets an error.
  - { name: threads, stations: [app, network, db], maxJobs: 60, maxWaiting: 40 }
  - { name: connections, stations: [network, db], maxJobs: 10 }
