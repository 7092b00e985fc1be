# Is a part reliable enough, and how often does each way of deciding get that right?
kind: acceptance
title: Acceptance test of the new relay

# The worst acceptable failure probability per trial (or `reliability: 0.95`), and how sure a
# policy must be before it accepts.
requirement: {failure_probability: 0.05, confidence: 0.8}

# True failure probabilities at which to score the policies. Give one on each side of the limit: a
# good part that should pass, and a bad one that should not.
truth: [0.02, 0.08]

# The test sizes to try: a range, or a list such as [50, 100, 200].
trials: {from: 1, to: 300}
wanted_accuracy: 0.8

# Each policy has one of `interval`, `prior` and `sprt`, and may set its own `confidence`.
policies:
  # A classical upper bound: wald, wilson, agresti-coull, jeffreys or clopper-pearson.
  classical: {interval: clopper-pearson}
  # One prior. Its strength is the number of trials that it is worth.
  supplier:
    prior: {mean: 0.03, strength: 20}
    # history: {failures: 1, trials: 40, weight: 0.5}   # earlier results, counted at half
  # A set of priors. Where its members disagree, the policy is undecided.
  cautious:
    prior: {mean: [0.01, 0.08], strength: [10, 40]}
    # tie_break: central   # settles undecided by the middle prior; or `reject`
  # Wald's sequential probability ratio test. It needs `sequential`.
  ratio-test:
    sprt: {goal: {failure_probability: 0.02}, consumer: 0.2, producer: 0.2}

# Keep testing in batches while undecided, up to a cap.
sequential: {batch: 10, max_trials: 300}

# Once the test has run, give its results for each policy's verdict.
# observed: {failures: 2, trials: 100}
