# How long must the test be, given what we already know?
kind: assurance
title: How long must the new pump run?

# The worst reliability that is acceptable. An `mtbf` makes a time test, in hours. For a
# pass/fail test give `reliability` or `failure_probability`, and `trials` wherever `hours` stands.
requirement: {mtbf: 500, confidence: 0.8}
# What the design aims at. A test should rarely fail a system this good.
goal: {mtbf: 1000}
risks:
  consumer: 0.10              # of passing a system that misses the requirement
  producer: 0.20              # of failing one that reaches the goal
  min_pass_probability: 0.5   # rules out short tests that would probably be failed

# What is known already. Remove both keys to get classical plans alone. Other priors:
#   {mtbf: 700, hours: 1400}                   a belief worth 1400 hours of running
#   {mtbf: [600, 900], hours: [1000, 2000]}    a set: a plan must hold for every member
#   {mtbf_quantiles: {0.5: 600, 0.05: 250}}    the gamma through two quantiles
prior: jeffreys
history: {failures: 6, hours: 4400, weight: 0.5}   # the old model's results, at half weight

# With this, the recommendation is the plan that fits and is likeliest to pass.
available: {hours: 2500}

# Plans of your own, to be judged beside the shortest ones.
plans:
  proposal: {hours: 2000, allowed_failures: 3}

# After the test, add its result for a verdict and bounds.
# observed: {failures: 2, hours: 2000}

# In a pass/fail test, fewer units can each run longer than a mission:
# weibull: {shape: 2, mission_hours: 100, test_hours: 150}
