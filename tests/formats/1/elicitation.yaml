kind: elicitation
title: How likely is the load to exceed the bracket's strength?
variables:
  strength:
    bounds: [20, 80]
    experts:
      - [52, 60]
      - [48, 55]
      - 57
      - 54
      - {expert: supplier, low: 58, high: 66, weight: 0.5}
      - {expert: test lab, best: 51, low: 47, high: 56}
    use: intervals
  load: {normal: [35, 4]}
response: load / strength
thresholds: [1]
requirement: {failure_probability: 0.05, confidence: 0.8}
draws: 4000
