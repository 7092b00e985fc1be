# What follows from experts' conflicting points and ranges?
kind: elicitation
title: How likely is the load to exceed the bracket's strength?

variables:
  # A variable that only experts can speak to. Its distribution is an unknown beta.
  strength:
    bounds: [20, 80]          # what is physically possible; the default is [0, 1]
    experts:                  # or a CSV or XLSX file with columns expert, best, low, high, weight
      - [52, 60]              # an interval
      - [48, 55]
      - 57                    # a point
      - 54
      - {expert: supplier, low: 58, high: 66, weight: 0.5}    # counts as half an expert
      - {expert: test lab, best: 51, low: 47, high: 56}
    use: intervals            # or best, to fit the best estimates instead

  # A variable whose law is known: uniform [low, high], normal [mean, standard deviation],
  # lognormal [the same, of its natural logarithm] or beta [alpha, beta].
  load: {normal: [35, 4]}

# The rest is optional. Without it you get each variable's percentiles, and who disagrees.
response: load / strength     # + - * / **, and exp, log, sqrt, min, max, sin and so on
thresholds: [1]               # how likely is the response to exceed each of these?
requirement: {failure_probability: 0.05, confidence: 0.8}    # a limit on that probability

draws: 4000                   # of the unknown distributions, for the band

# Variants of the study, each replacing some values:
# scenarios:
#   everyone: {}
#   without-supplier: {variables.strength.weights: {supplier: 0}}
