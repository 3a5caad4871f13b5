# Three kinds of work share one site: many browse, some buy, and a few heavy reports run all day.
classes:
  - name: browse
    population: 300
    thinkTime: 5 s
  - name: buy
    population: 40
    thinkTime: 12 s
  - name: report
    population: 2
    thinkTime: 10 s

stations:
  # A class that is not named does not visit the station.
  - name: web
    demand: { browse: 8 ms, buy: 12 ms }

  - name: app
    demand: { browse: 25 ms, buy: 90 ms, report: 400 ms }
    servers: 4

  - name: db
    demand: { browse: 6 ms, buy: 45 ms, report: 1.8 s }
