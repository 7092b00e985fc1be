# Which components of a system should get the tests?
kind: allocation
title: Where should the test budget go?

# Nest series(...), parallel(...) and k_of_n(k, ...), which works if k of its blocks work.
# Or name a fault tree in Open-PSA format: {fault_tree: tree.xml, strength: 50}.
system: series(controller, parallel(pump-1, pump-2), valve)

# Or name a CSV or XLSX table, with columns such as name, mean, strength and cost.
components:
  controller:
    # It fails in time: a prior on its rate, worth 2,000 hours of running.
    prior: {mtbf: 2000, hours: 2000}
    mission_hours: 24
    hours_per_test: 200
    cost: 2
  pump:
    # Identical units share one uncertain failure probability, so a test of either informs both.
    units: [pump-1, pump-2]
    # `strength` is the number of trials that the prior is worth.
    prior: {mean: 0.1, strength: 8}
    cost: 3
  valve:
    # A range makes a set of priors: every one of them is carried through.
    prior: {mean: [0.01, 0.03], strength: [20, 40]}
    history: {failures: 0, trials: 10}

budget: 40
# What the best plan makes least: variance, imprecision, or decision (wrong or missing decisions).
objective: variance

# Optional: plans of your own, to compare with the best.
plans:
  pumps-only: {pump: 13}
  a-bit-of-each: {controller: 5, pump: 5, valve: 15}

# Optional: simulate how often the decision after each plan is right.
requirement: {failure_probability: 0.06, confidence: 0.8}
# truth:
#   worn-pumps: {controller: 0.01, pump: 0.3, valve: 0.02}
# losses: {wrong_accept: 5000, wrong_reject: 1000}
