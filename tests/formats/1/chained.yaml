kind: assurance
requirement: {reliability: 0.9}
prior: {from: allocation.yaml}
history: history.csv
scenarios:
  full-weight: {}
  half-weight: {history.weight: 0.5}
sweep:
  history.failures: [0, 1, 2]
  requirement.confidence: {from: 0.7, to: 0.9, points: 3}
