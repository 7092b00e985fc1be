kind: allocation
title: Where should the test budget go?
system: series(controller, parallel(pump-1, pump-2), valve)
components:
  controller:
    prior: {mtbf: 2000, hours: 2000}
    mission_hours: 24
    hours_per_test: 200
    cost: 2
  pump:
    units: [pump-1, pump-2]
    prior: {mean: 0.1, strength: 8}
    cost: 3
  valve:
    prior: {mean: [0.01, 0.03], strength: [20, 40]}
    history: {failures: 0, trials: 10}
budget: 40
objective: variance
plans:
  pumps-only: {pump: 13}
  a-bit-of-each: {controller: 5, pump: 5, valve: 15}
requirement: {failure_probability: 0.06, confidence: 0.8}
