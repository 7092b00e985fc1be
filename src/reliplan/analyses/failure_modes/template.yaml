# How likely is the dangerous mode, when failures were counted but few modes were recorded?
# Give what you have: each model appears when its inputs are there.
kind: failure_modes
title: How likely is the relief valve to stick shut?

# The ways to fail. Every failure has exactly one.
modes: [leaks, opens-early, sticks-shut]

# Failures of all modes, and hours over all units. For a rate that changes with age, give periods
# in hours of age, as here; otherwise one total, such as {failures: 19, hours: 960000}.
history:
  - {from: 0, to: 500, failures: 4, hours: 60000}
  - {from: 500, to: 20000, failures: 15, hours: 900000}

# Those of the failures whose mode was recorded.
counts: {leaks: 5, opens-early: 2, sticks-shut: 1}

# Independent judgements, as odds or as masses on sets of modes (`any` is "cannot say").
judgements:
  sticking-is-rare: {modes: [leaks, opens-early], times: [4, 50], as_likely_as: [sticks-shut]}
  mostly-leaks: {leaks|sticks-shut: 0.4, any: 0.6}

# For the Bayesian model: a best guess at the modes, and how many failures it is worth.
weights: {leaks: 6, opens-early: 3, sticks-shut: 1}
strength: 10
# prior: {mtbf: 40000, hours: 20000}   # on each period's rate; by default jeffreys

# rate_bound: 0.01                     # a conservative bound on the failures per hour

# At most a 1.5% chance of sticking shut in the first 2,000 hours, shown with 80% confidence.
mission_hours: 2000
requirement: {modes: [sticks-shut], failure_probability: 0.015, confidence: 0.8}

# How does the verdict shift with the limit?
# sweep:
#   requirement.failure_probability: {from: 0.002, to: 0.05, points: 25, log: true}
