# An online shop at its busiest hour: three groups of users, six kinds of request and twelve services.
classes:
  - name: guests
    population: 14000
    thinkTime: 9 s
    mix: { browse: 65%, search: 30%, cart: 5% }
  - name: members
    population: 5000
    thinkTime: 7 s
    mix: { browse: 45%, search: 20%, cart: 15%, checkout: 10%, account: 10% }
  - name: staff
    population: 1000
    thinkTime: 20 s
    mix: { search: 40%, account: 50%, report: 10% }

# A plain figure holds for every request. Otherwise a request that is not named does not visit.
stations:
  - name: network
    servers: infinite
    demand: 12 ms

  - name: gateway
    servers: 4
    demand: 0.8 ms

  # Four pods of four cores, each with its own queue
  - name: web
    replicas: 4
    servers: 4
    demand: 4 ms

  - name: auth
    servers: 2
    demand: { cart: 2 ms, checkout: 2 ms, account: 2 ms, report: 2 ms }

  - name: catalog
    servers: 24
    demand: { browse: 9 ms, search: 4 ms, cart: 3 ms }

  - name: index
    servers: 16
    demand: { search: 18 ms }

  - name: basket
    servers: 4
    demand: { cart: 8 ms, checkout: 10 ms }

  - name: orders
    servers: 8
    demand: { checkout: 45 ms, account: 12 ms, report: 150 ms }

  - name: cache
    serviceTime: 0.04 ms
    visits: { browse: 6, search: 2, cart: 3, checkout: 3, account: 2 }

  - name: db
    servers: 12
    serviceTime: 2 ms
    visits: { browse: 1, search: 1, cart: 3, checkout: 12, account: 4, report: 60 }

  - name: disk
    servers: 4
    serviceTime: 1.5 ms
    visits: { cart: 1, checkout: 6, account: 1, report: 40 }

  # Another company's service, which only makes a checkout wait
  - name: payments
    servers: infinite
    demand: { checkout: 120 ms }
