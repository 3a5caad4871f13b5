# A public API. Requests arrive from outside at their own pace, however slow the answers are.
arrivalRate: 300/s

stations:
  - name: gateway
    serviceTime: 1.2 ms

  - name: api
    serviceTime: 14 ms
    servers: 12

  - name: db
    serviceTime: 6 ms
    servers: 2

  # Another company's service, large enough that our calls never queue
  - name: payments
    serviceTime: 180 ms
    servers: infinite

# What is missing from a row's sum of 1 leaves the network.
routing:
  gateway: { api: 0.95 } # 5% are rejected
  api: { db: 0.45, payments: 0.02 }
  db: { api: 1 }
  payments: { api: 1 }
