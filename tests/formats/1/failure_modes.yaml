kind: failure_modes
title: How likely is the relief valve to stick shut?
modes: [leaks, opens-early, sticks-shut]
history:
  - {from: 0, to: 500, failures: 4, hours: 60000}
  - {from: 500, to: 20000, failures: 15, hours: 900000}
counts: {leaks: 5, opens-early: 2, sticks-shut: 1}
judgements:
  sticking-is-rare: {modes: [leaks, opens-early], times: [4, 50], as_likely_as: [sticks-shut]}
  mostly-leaks: {leaks|sticks-shut: 0.4, any: 0.6}
weights: {leaks: 6, opens-early: 3, sticks-shut: 1}
strength: 10
mission_hours: 2000
requirement: {modes: [sticks-shut], failure_probability: 0.015, confidence: 0.8}
