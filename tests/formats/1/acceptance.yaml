kind: acceptance
title: Acceptance test of the new relay
requirement: {failure_probability: 0.05, confidence: 0.8}
truth: [0.02, 0.08]
trials: {from: 1, to: 300}
wanted_accuracy: 0.8
policies:
  classical: {interval: clopper-pearson}
  supplier:
    prior: {mean: 0.03, strength: 20}
  cautious:
    prior: {mean: [0.01, 0.08], strength: [10, 40]}
  ratio-test:
    sprt: {goal: {failure_probability: 0.02}, consumer: 0.2, producer: 0.2}
sequential: {batch: 10, max_trials: 300}
