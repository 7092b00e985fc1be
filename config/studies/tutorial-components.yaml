# The tutorial's second step: a fire suppression system, whose valve's prior is the experts' view.
kind: allocation
title: Which parts of the suppression system should be tested?
system: series(parallel(sensor-1, sensor-2), controller, valve)
components:
  sensor: {prior: jeffreys, history: {failures: 3, trials: 40}, units: [sensor-1, sensor-2]}
  controller: {prior: jeffreys, history: {failures: 1, trials: 90}, cost: 2}
  valve: {prior: {from: tutorial-experts.yaml}, cost: 3}
budget: 300
requirement: {reliability: 0.92, confidence: 0.9}
