# The comparison in section 2.6 of Thacker and Huyse: 20 values from Beta(6, 6), seen exactly or
# only to within 0.15. They do not print their values, so these are drawn afresh, with
# numpy.random.default_rng(0).beta(6, 6, 20), and rounded to three decimals.
kind: elicitation
title: What is lost when 20 points are known only as intervals?
variables:
  y: {experts: points-and-intervals.csv}
scenarios:
  points: {variables.y.use: best}
  intervals: {variables.y.use: intervals}
