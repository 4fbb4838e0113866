config_version: 1
run: [gusts, simulation]
mirror: null
download: {timeout_seconds: 30, attempts: 5, first_pause_seconds: 1, max_megabytes: 100}
simulation:
  reduced: {n: [1000], d: [100], true_factors: [5], replicates: 20}
  full: {n: [1000, 2000], d: [100, 1000], true_factors: [5, 20], replicates: 100}
studies:
  gusts:
    title: Gusts
    source: dwd
    product: hourly_gusts
    stations: [788, "01200"]
    start: 2013-12-01
    end: 2018-02-28
    months: [12, 1, 2]
    timestamps: utc
    compare_with: wind
  own:
    source: file
    path: flows.xlsx
    coordinates: gauges.csv
    columns: [Linz, Ulm]
    exclude: [Wien]
    time: date
    returns: true
    missing: [-999]
    sheet: Flows
    header_row: 3
    decimal: ","
    date_order: day-first
    encoding: cp1250
    k: 100
    ties: random
    seed: 1
    lower_tail: true
    incomplete: pairwise
    decluster: 3
    method: refined
    n_factors: 4
    kappa: 0.1
    kappa_bar: 0.2
    damex_epsilon: 0.3
    clef_kappa_min: 0.1
    resamples: 50
    block: 10
  survey: {source: nhanes, year: 2015, file: DR1TOT_I, columns: [DR1TRET, DR1TVK], labels: [A, K]}
  matrix: {source: chi, path: counts.csv, n: 9447, k: 316}
  bundled: {source: irish_wind}
  drawn: {source: simulation, model: linear, n: 1000, d: 20, true_factors: 5, replicate: 2}
